//! Sorting in little code. The standard library's takes 4 kB for each type.

use super::IS_SMALL;

/// Equal keys may end in any order.
#[inline]
pub fn sort_by_key<T, K: Ord>(list: &mut [T], key: impl Fn(&T) -> K) {
    if IS_SMALL { heapsort(list, key) } else { list.sort_unstable_by_key(key) }
}

/// For a list about as long as a model's text. Equal keys keep their order.
#[inline]
pub fn sort_few_by_key<T, K: Ord>(list: &mut [T], key: impl Fn(&T) -> K) {
    if IS_SMALL { insertion_sort(list, key) } else { list.sort_by_key(key) }
}

fn insertion_sort<T, K: Ord>(list: &mut [T], key: impl Fn(&T) -> K) {
    for mut at in 1..list.len() {
        while at > 0 && key(&list[at]) < key(&list[at - 1]) {
            list.swap(at, at - 1);
            at -= 1;
        }
    }
}

fn heapsort<T, K: Ord>(list: &mut [T], key: impl Fn(&T) -> K) {
    let length = list.len();
    // The first turns build the heap, and each of the others takes its top.
    for turn in (0..length + length / 2).rev() {
        let (mut parent, end) = (turn.saturating_sub(length), turn.min(length));
        if turn < length {
            list.swap(0, turn);
        }
        while 2 * parent + 1 < end {
            let left = 2 * parent + 1;
            let child = left + usize::from(left + 1 < end && key(&list[left]) < key(&list[left + 1]));
            if key(&list[parent]) >= key(&list[child]) {
                break;
            }
            list.swap(parent, child);
            parent = child;
        }
    }
}

#[test]
fn both_agree_with_the_standard_sorts() {
    for length in 0..70 {
        let mut list = Vec::from_iter((0..length).map(|at: usize| (at + length).pow(3) % 41));
        let mut expected = list.clone();
        insertion_sort(&mut list, |item| item % 5);
        expected.sort_by_key(|item| item % 5);
        assert_eq!(list, expected);
        heapsort(&mut list, |&item| item);
        expected.sort_unstable();
        assert_eq!(list, expected);
    }
}
