//! Under `LD_PRELOAD`, holds a program's writes to files to 20 MB a second.
//!
//! A write waits until the disk has taken all that came before it, and then its own bytes, as it does
//! once the page cache is full. All threads and forked children share the one disk.

#![cfg(target_os = "linux")]
// Standing in for functions of the C library cannot be done without it.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_uint, c_void};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{mem, ptr, thread};

const NANOSECONDS_A_BYTE: u64 = 50;

struct Disk {
    start: Instant,
    /// The nanoseconds from `start` at which all writes so far are done.
    busy_until: &'static AtomicU64,
}

/// A server writes to a file before it first forks, so its children inherit this.
static DISK: LazyLock<Disk> = LazyLock::new(|| {
    let (access, flags) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping overlaps nothing.
    let page = unsafe { libc::mmap(ptr::null_mut(), size_of::<u64>(), access, flags, -1, 0) };
    assert_ne!(page, libc::MAP_FAILED);
    // SAFETY: the page is aligned, zeroed and never unmapped.
    Disk { start: Instant::now(), busy_until: unsafe { AtomicU64::from_ptr(page.cast()) } }
});

fn is_file(descriptor: c_int) -> bool {
    // SAFETY: `stat` is plain integers, and `fstat` writes only to it.
    unsafe {
        let mut status: libc::stat = mem::zeroed();
        libc::fstat(descriptor, &mut status) == 0 && status.st_mode & libc::S_IFMT == libc::S_IFREG
    }
}

/// Waits for as long as the bytes that a call has `written` take, and returns their number.
fn throttle(descriptor: c_int, written: libc::c_long) -> isize {
    if written > 0 && is_file(descriptor) {
        let now = DISK.start.elapsed().as_nanos() as u64;
        let cost = written as u64 * NANOSECONDS_A_BYTE;
        DISK.busy_until.fetch_max(now, Relaxed);
        let done = DISK.busy_until.fetch_add(cost, Relaxed) + cost;
        thread::sleep(Duration::from_nanos(done - now));
    }
    written as isize
}

/// Defines each function as its system call, followed by a wait for the file that it wrote to.
macro_rules! throttled {
    ($($name:ident($($argument:ident: $type:ty),*) = $call:ident to $file:ident;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> isize {
            // SAFETY: the caller keeps the C function's contract, which is the system call's.
            throttle($file, unsafe { libc::syscall(libc::$call, $($argument),*) })
        }
    )*};
}

throttled! {
    write(file: c_int, bytes: *const c_void, len: usize) = SYS_write to file;
    writev(file: c_int, parts: *const c_void, count: c_int) = SYS_writev to file;
    pwrite64(file: c_int, bytes: *const c_void, len: usize, at: i64) = SYS_pwrite64 to file;
    sendfile64(file: c_int, from: c_int, at: *mut i64, len: usize) = SYS_sendfile to file;
    copy_file_range(
        from: c_int, from_at: *mut i64, file: c_int, at: *mut i64, len: usize, flags: c_uint
    ) = SYS_copy_file_range to file;
}

unsafe extern "C" {
    fn fwrite_unlocked(
        items: *const c_void,
        size: usize,
        count: usize,
        to: *mut libc::FILE,
    ) -> usize;
    fn flockfile(stream: *mut libc::FILE);
    fn funlockfile(stream: *mut libc::FILE);
}

/// Valkey writes a snapshot through stdio, whose own calls to `write` cannot be replaced.
#[unsafe(no_mangle)]
unsafe extern "C" fn fwrite(
    items: *const c_void,
    size: usize,
    count: usize,
    stream: *mut libc::FILE,
) -> usize {
    // SAFETY: the caller keeps the contract of `fwrite`, which is these calls.
    let (written, file) = unsafe {
        flockfile(stream);
        let written = fwrite_unlocked(items, size, count, stream);
        funlockfile(stream);
        (written, libc::fileno(stream))
    };
    // The disk sees whole buffers, and not each small piece.
    let buffered = BUFFERED.get() + written * size;
    BUFFERED.set(if buffered < STDIO_BUFFER { buffered } else { 0 });
    if buffered >= STDIO_BUFFER {
        throttle(file, buffered as libc::c_long);
    }
    written
}

const STDIO_BUFFER: usize = 4096;

thread_local!(static BUFFERED: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });
