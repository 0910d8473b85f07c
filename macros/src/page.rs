//! A page of the manual as rustdoc needs it: links lead to items, not to files, and pictures are embedded.

use std::{fmt::Write, fs, io, path::Path};

pub fn read(file: &Path) -> io::Result<String> {
    let text = fs::read_to_string(file)?;
    let mut pieces = text.split("](");
    let mut page = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (target, rest) = piece.split_at(piece.find(')').unwrap_or(0));
        let label = page.rsplit('[').next().unwrap_or_default().trim_matches('`');
        let target = match target.split_once(".md") {
            // The text on each method stands beside its code, and is the documentation of its variant.
            Some((path, _)) if path.starts_with("../solvers") => format!("crate::Method::{label}"),
            Some((name, anchor)) => format!("crate::manual::{name}{anchor}"),
            None if target.ends_with(".svg") => embedded(&fs::read(file.with_file_name(target))?),
            None => target.to_owned(),
        };
        page.extend(["](", &target, rest]);
    }
    Ok(page)
}

fn embedded(picture: &[u8]) -> String {
    let mut address = String::from("data:image/svg+xml,");
    for &byte in picture {
        match byte {
            b'.' | b',' | b'-' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => address.push(byte.into()),
            _ => _ = write!(address, "%{byte:02X}"),
        }
    }
    address
}
