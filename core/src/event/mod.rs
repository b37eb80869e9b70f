//! Event pipes.
//!
//! A program emits an event in one of two ways: it logs `Program data: <base64>`, or it calls
//! itself with the event as data, behind the tag of Anchor's `emit_cpi`.

mod logs;

pub(crate) use self::logs::Events;
use crate::Pubkey;
use crate::datasource::UpdateType;
use crate::instruction::InstructionContext;
use crate::pipe::Pipe;
use crate::processor::Processor;

/// An event's bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// The program that emitted it.
    pub program_id: Pubkey,
    /// Its place among the transaction's events, from 0.
    pub ordinal: u32,
    /// Its bytes, discriminator included. The fields of one log line are joined.
    pub data: Vec<u8>,
    pub(crate) emitter: usize,
}

/// An event whose bytes a decoder has read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodedEvent<T> {
    /// The program that emitted it.
    pub program_id: Pubkey,
    /// Its place among the transaction's events, from 0.
    pub ordinal: u32,
    /// The decoded data.
    pub data: T,
}

/// Reads the events of one program.
pub trait EventDecoder {
    /// The decoded data.
    type EventType;

    /// Returns `None` for another program's event, and for bytes that fit no layout.
    fn decode_event(&self, program_id: &Pubkey, data: &[u8]) -> Option<Self::EventType>;
}

/// What an event processor receives: the event, and the instruction that emitted it.
pub type EventProcessorInputType<T> = (DecodedEvent<T>, InstructionContext);

/// Hands a processor each event that a decoder can read, in the order of emission. It leaves out
/// transactions that were not applied.
pub type EventPipe<T> = Pipe<EventProcessorInputType<T>>;

impl<T> EventPipe<T> {
    /// A pipe without filters.
    pub fn new(
        decoder: impl EventDecoder<EventType = T> + Send + 'static,
        processor: impl Processor<InputType = EventProcessorInputType<T>, OutputType = ()> + Send + 'static,
    ) -> Self {
        Self::assemble(Some(UpdateType::Transaction), processor, move |batch, source, gate| {
            let decode = |(event, emitter): (&Event, InstructionContext)| {
                let data = decoder.decode_event(&event.program_id, &event.data)?;
                Some((DecodedEvent { program_id: event.program_id, ordinal: event.ordinal, data }, emitter))
            };
            gate.transactions(batch)
                .flat_map(|transaction| transaction.events())
                .filter(|(_, emitter)| gate.admits(|filter| filter.filter_instruction(source, emitter)))
                .filter_map(decode)
                .collect()
        })
    }

    /// Also delivers the events of failed, queued and rolled-back transactions.
    #[must_use]
    pub fn include_unapplied(mut self) -> Self {
        self.gate.include_unapplied = true;
        self
    }
}
