//! Arm's MPS2 board with a Cortex-M4 or M7, as QEMU has it: a heap, a clock, and ways to report and to stop.

use core::alloc::{GlobalAlloc, Layout};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use core::time::Duration;
use cortex_m as _;
use cortex_m_semihosting::{debug, hprintln};
use embedded_alloc::LlffHeap;

/// A heap that counts its allocations, and notes how far they reach.
struct Heap {
    inner: LlffHeap,
    allocations: AtomicUsize,
    highest: AtomicUsize,
}

#[global_allocator]
static HEAP: Heap = Heap { inner: LlffHeap::empty(), allocations: AtomicUsize::new(0), highest: AtomicUsize::new(0) };

// SAFETY: every call goes on to `inner` unchanged.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = unsafe { self.inner.alloc(layout) };
        self.allocations.fetch_add(1, Relaxed);
        self.highest.fetch_max(block.addr() + layout.size(), Relaxed);
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { self.inner.dealloc(block, layout) }
    }
}

/// Runs the program and ends the emulation with its outcome. The heap has the RAM that the stack leaves.
pub fn run(stack_bytes: usize, program: fn() -> Result<(), ()>) -> ! {
    let (start, end) = (cortex_m_rt::heap_start().addr(), (&raw const _stack_start).addr() - stack_bytes);
    // SAFETY: this RAM lies between the statics and the stack, and `init` panics if it is called twice.
    unsafe { HEAP.inner.init(start, end - start) };
    let outcome = program();
    if unused_stack() == 0 {
        fail("the stack has overflowed");
    }
    exit(outcome)
}

fn exit(outcome: Result<(), ()>) -> ! {
    loop {
        debug::exit(outcome);
    }
}

/// Ends the emulation with a failure.
#[inline(never)]
pub fn fail(reason: &str) -> ! {
    hprintln!("{}", reason);
    exit(Err(()))
}

#[cortex_m_rt::exception]
unsafe fn HardFault(_: &cortex_m_rt::ExceptionFrame) -> ! {
    fail("a hard fault")
}

/// The board's 32 interrupts, none of which is enabled.
#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [usize; 32] = [0; 32];

/// The counter runs at 25 MHz.
fn ticks() -> u32 {
    // SAFETY: this is the FPGA's COUNTER register, which may always be read.
    unsafe { (0x4002_8018 as *const u32).read_volatile() }
}

/// The time since reset. It wraps after 171 s, so a longer program must extend it.
pub fn now() -> Duration {
    Duration::from_nanos(40 * u64::from(ticks()))
}

/// The same in a number that wraps after 4 s.
pub fn nanoseconds() -> u32 {
    ticks().wrapping_mul(40)
}

pub fn allocations() -> usize {
    HEAP.allocations.load(Relaxed)
}

// Addresses from cortex-m-rt's linker script.
unsafe extern "C" {
    static __sidata: u32;
    static __sdata: u32;
    static __edata: u32;
    static _stack_start: u32;
}

fn heap_end() -> usize {
    cortex_m_rt::heap_start().addr() + HEAP.inner.used() + HEAP.inner.free()
}

/// The bytes at the stack's far end that still have the paint that they were given at reset.
fn unused_stack() -> usize {
    let words = (heap_end()..(&raw const _stack_start).addr()).step_by(4);
    // SAFETY: these words are RAM, and the search stops before it comes to any that is in use.
    4 * words.take_while(|&at| unsafe { (at as *const u32).read_volatile() } == cortex_m_rt::STACK_PAINT_VALUE).count()
}

/// Prints the bytes of flash, and the most of the RAM that has been in use.
pub fn report_memory() {
    let (ram, heap_start) = ((&raw const __sdata).addr(), cortex_m_rt::heap_start().addr());
    let flash = (&raw const __sidata).addr() + (&raw const __edata).addr() - ram;
    let heap = HEAP.highest.load(Relaxed) - heap_start;
    let (stack, statics) = ((&raw const _stack_start).addr() - heap_end() - unused_stack(), heap_start - ram);
    hprintln!("flash: {} bytes", flash);
    hprintln!("RAM: {} bytes (heap {}, stack {}, statics {})", heap + stack + statics, heap, stack, statics);
}
