//! Event pipes.
//!
//! A program emits an event in one of two ways: it logs `Program data: <base64>`, or it calls
//! itself with the event as data, behind the tag of Anchor's `emit_cpi`.

mod logs;

pub(crate) use self::logs::Events;
use crate::Pubkey;
use crate::datasource::UpdateType;
use crate::describe::DataKind;
use crate::instruction::InstructionContext;
use crate::pipe::Pipe;
use crate::processor::Processor;

/// What the data of an `emit_cpi` call starts with.
pub(crate) const SELF_CALL_TAG: [u8; 8] = [0xe4, 0x45, 0xa5, 0x2e, 0x51, 0xcb, 0x9a, 0x1d];

/// An event's bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// The program that emitted it.
    pub program_id: Pubkey,
    /// Its place among the transaction's events, cut ones included, from 0.
    pub ordinal: u32,
    /// Its bytes, discriminator included. The fields of one log line are joined.
    pub data: Vec<u8>,
    /// Whether the node cut its log line, so that `data` is only the start of what was emitted.
    pub is_cut: bool,
    pub(crate) emitter: usize,
    pub(crate) calls_before: usize,
}

impl Event {
    /// How many of the transaction's instructions, at any depth, had begun when it was emitted.
    pub fn calls_before(&self) -> u32 {
        self.calls_before as u32
    }
}

/// An event whose bytes a decoder has read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodedEvent<T> {
    /// The program that emitted it.
    pub program_id: Pubkey,
    /// Its place among the transaction's events, cut ones included, from 0.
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

    /// Reads an event of which the node kept only the start. By default none is read, and the pipe counts it.
    fn decode_cut_event(&self, program_id: &Pubkey, data: &[u8]) -> Option<Self::EventType> {
        let _ = (program_id, data);
        None
    }

    /// Whether this is its program. A pipe counts that program's events that it can't read, and warns of them.
    fn is_for(&self, program_id: &Pubkey) -> bool {
        let _ = program_id;
        false
    }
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
                let Event { program_id, ordinal, .. } = *event;
                let data = match event.is_cut {
                    true => decoder.decode_cut_event(&program_id, &event.data),
                    false => decoder.decode_event(&program_id, &event.data),
                };
                match (decoder.is_for(&program_id), data.is_some()) {
                    (is_own, false) if event.is_cut => gate.undecoded.note_cut(&program_id, is_own),
                    (is_own, was_read) => gate.undecoded.note(DataKind::Event, &program_id, is_own, was_read),
                }
                Some((DecodedEvent { program_id, ordinal, data: data? }, emitter))
            };
            gate.transactions(batch)
                .flat_map(|transaction| transaction.all_events())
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
