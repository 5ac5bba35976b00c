//! The memory that a site's pages are cut from. Pages never move, and are not freed one by one.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::mem::MaybeUninit;
use std::ops::Range;

use crate::runtime::pages::prefer_huge;

/// Blocks grow with the pool up to this size, which is two of the system's huge pages.
const LARGEST_BLOCK_BYTES: usize = 4 << 20;

pub struct Block {
    start: *mut u8,
    layout: Layout,
}

impl Block {
    fn new(bytes: usize) -> Block {
        let alignment = if bytes == LARGEST_BLOCK_BYTES { bytes / 2 } else { align_of::<u64>() };
        let layout = Layout::from_size_align(bytes, alignment).expect("a block is small");
        // SAFETY: a block has at least one page, so its size is not zero.
        let start = unsafe { alloc(layout) };
        if start.is_null() {
            handle_alloc_error(layout);
        }
        // SAFETY: these are the bytes just allocated, and the type allows that they are unwritten.
        prefer_huge(unsafe { std::slice::from_raw_parts(start.cast::<MaybeUninit<u8>>(), bytes) });
        Block { start, layout }
    }

    pub fn addresses(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.layout.size()
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: `new` allocated this address with this layout.
        unsafe { dealloc(self.start, self.layout) }
    }
}

#[derive(Default)]
pub struct PagePool {
    pub blocks: Vec<Block>,
    /// What is left of the last block.
    free: Range<usize>,
    /// The size of the pages handed out.
    pub bytes: usize,
}

impl PagePool {
    /// The address of a page of zeros. All the pages of a pool have the same size.
    pub fn take(&mut self, page_bytes: usize) -> usize {
        if self.free.is_empty() {
            let bytes = self.bytes.clamp(page_bytes, LARGEST_BLOCK_BYTES);
            self.free = self.blocks.push_mut(Block::new(bytes)).addresses();
        }
        let page = self.free.start;
        self.free.start += page_bytes;
        self.bytes += page_bytes;
        // SAFETY: a block is a whole number of pages, so this one lies within it.
        unsafe { (page as *mut u8).write_bytes(0, page_bytes) };
        page
    }
}
