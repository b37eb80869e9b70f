//! Pipes for the blocks of both chains.

use crate::datasource::{BitcoinBlock, BlockDetails, UpdateType, Updates};
use crate::pipe::{Batch, Pipe};
use crate::processor::Processor;

/// Hands a processor each Arch block, empty ones included.
pub type BlockDetailsPipe = Pipe<BlockDetails>;

/// Hands a processor each Bitcoin block.
pub type BitcoinBlockPipe = Pipe<BitcoinBlock>;

impl BlockDetailsPipe {
    /// A pipe without filters.
    pub fn new(
        processor: impl Processor<InputType = BlockDetails, OutputType = ()> + Send + 'static,
    ) -> Self {
        Self::assemble(Some(UpdateType::BlockDetails), processor, |batch, source, gate| {
            let Batch::Plain(Updates::BlockDetails(blocks)) = batch else { return Vec::new() };
            gate.pass(blocks, |filter, block| filter.filter_block_details(source, block))
        })
    }
}

impl BitcoinBlockPipe {
    /// A pipe without filters.
    pub fn new(
        processor: impl Processor<InputType = BitcoinBlock, OutputType = ()> + Send + 'static,
    ) -> Self {
        Self::assemble(Some(UpdateType::BitcoinBlock), processor, |batch, source, gate| {
            let Batch::Plain(Updates::BitcoinBlocks(blocks)) = batch else { return Vec::new() };
            gate.pass(blocks, |filter, block| filter.filter_bitcoin_block(source, block))
        })
    }
}
