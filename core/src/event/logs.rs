//! Finds a transaction's events by replaying its log against its call tree.

use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::Event;
use crate::Pubkey;
use crate::instruction::tree::children;
use crate::text::read_pubkey;
use crate::transaction::TransactionMetadata;

/// What the data of an `emit_cpi` call starts with.
const SELF_CALL_TAG: [u8; 8] = [0xe4, 0x45, 0xa5, 0x2e, 0x51, 0xcb, 0x9a, 0x1d];
/// A node cuts longer lines to this many bytes.
const LINE_LIMIT: usize = 255;
const DATA: &str = "Program data: ";
const LOG_CUT: &str = "Log truncated";

#[derive(Debug, Default)]
pub(crate) struct Events {
    pub(crate) found: Vec<Event>,
    pub(crate) unreadable: u64,
}

impl Events {
    pub(crate) fn read(transaction: &TransactionMetadata) -> Self {
        let top_level = Frame { call: None, unseen: 0..transaction.calls.len() };
        let mut replay =
            Replay { transaction, top_level, stack: Vec::new(), next_call: 0, events: Self::default() };
        if transaction.logs.iter().any(|line| line.starts_with(DATA) || line == LOG_CUT) {
            replay.read_log();
        }
        replay.emit_self_calls(transaction.calls.len());
        replay.events
    }
}

enum Line<'a> {
    Invoke { program: Pubkey, depth: usize },
    Return,
    Data(&'a str),
    Other,
}

/// A program controls only what follows a fixed prefix such as `Program log: `, and no such prefix
/// has a key as its second word. So its text can't pass for a line of the runtime's.
fn classify(line: &str) -> Line<'_> {
    if let Some(fields) = line.strip_prefix(DATA) {
        return Line::Data(fields);
    }
    let words = line.strip_prefix("Program ").and_then(|rest| rest.split_once(' '));
    let Some((program, rest)) = words.and_then(|(key, rest)| Some((read_pubkey(key)?, rest))) else {
        return Line::Other;
    };
    let depth = rest.strip_prefix("invoke [").and_then(|rest| rest.strip_suffix(']')?.parse().ok());
    match depth {
        Some(depth) => Line::Invoke { program, depth },
        None if rest == "success" || rest.starts_with("failed") => Line::Return,
        None => Line::Other,
    }
}

/// A program that the log says is running.
struct Frame {
    /// `None` if the call tree has no such call.
    call: Option<usize>,
    /// Its calls that the log has not reached.
    unseen: Range<usize>,
}

struct Replay<'a> {
    transaction: &'a TransactionMetadata,
    top_level: Frame,
    stack: Vec<Frame>,
    /// Calls before this one have been checked for being events.
    next_call: usize,
    events: Events,
}

impl Replay<'_> {
    fn read_log(&mut self) {
        for line in &self.transaction.logs {
            // Short lines can follow the mark, but the lines that place them may be missing.
            if line == LOG_CUT {
                self.events.unreadable += 1;
                return;
            }
            match classify(line) {
                Line::Invoke { program, depth } => self.invoke(&program, depth),
                Line::Return => drop(self.stack.pop()),
                Line::Data(fields) => {
                    let emitter = self.stack.last().and_then(|frame| frame.call);
                    match emitter.zip(decode(fields)).filter(|_| line.len() != LINE_LIMIT) {
                        Some((emitter, data)) => self.emit(emitter, data),
                        None => self.events.unreadable += 1,
                    }
                }
                Line::Other => {}
            }
        }
    }

    fn invoke(&mut self, program: &Pubkey, depth: usize) {
        let calls = &self.transaction.calls;
        self.stack.truncate(depth.saturating_sub(1));
        let caller = self.stack.last_mut().unwrap_or(&mut self.top_level);
        let call = children(calls, caller.unseen.clone())
            .find(|&call| self.transaction.program_of(call) == Some(program));
        let mut unseen = 0..0;
        if let Some(call) = call {
            caller.unseen.start = calls[call].end;
            unseen = call + 1..calls[call].end;
            self.emit_self_calls(call + 1);
        }
        self.stack.push(Frame { call, unseen });
    }

    fn emit_self_calls(&mut self, end: usize) {
        let transaction = self.transaction;
        for index in self.next_call..end {
            let call = &transaction.calls[index];
            let data = &call.compiled(&transaction.message, &transaction.inner_instructions_list).data;
            if let (Some(parent), Some(event)) = (call.parent, data.strip_prefix(&SELF_CALL_TAG))
                && transaction.program_of(parent) == transaction.program_of(index)
            {
                self.emit(parent, event.to_vec());
            }
        }
        self.next_call = self.next_call.max(end);
    }

    fn emit(&mut self, emitter: usize, data: Vec<u8>) {
        let ordinal = self.events.found.len() as u32;
        match self.transaction.program_of(emitter) {
            Some(&program_id) => self.events.found.push(Event { program_id, ordinal, data, emitter }),
            None => self.events.unreadable += 1,
        }
    }
}

fn decode(fields: &str) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    fields.split(' ').try_for_each(|field| STANDARD.decode_vec(field, &mut data)).ok()?;
    Some(data)
}
