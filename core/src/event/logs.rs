//! Finds a transaction's events by replaying its log against its call tree.

use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::{GeneralPurpose, NO_PAD, STANDARD};

use super::{Event, SELF_CALL_TAG};
use crate::Pubkey;
use crate::instruction::tree::children;
use crate::text::read_pubkey;
use crate::transaction::TransactionMetadata;

/// A node cuts longer lines to this many bytes.
const LINE_LIMIT: usize = 255;
const DATA: &str = "Program data: ";
const LOG_CUT: &str = "Log truncated";
/// Reads the bytes that are whole in a group of two or three digits.
const CUT_GROUP: GeneralPurpose =
    GeneralPurpose::new(&base64::alphabet::STANDARD, NO_PAD.with_decode_allow_trailing_bits(true));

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
                Line::Data(fields) => self.read_data(fields, line.len() == LINE_LIMIT),
                Line::Other => {}
            }
        }
    }

    fn read_data(&mut self, fields: &str, is_cut: bool) {
        let emitter = self.stack.last().and_then(|frame| frame.call);
        let data = if is_cut { decode_cut(fields) } else { decode(fields) };
        match emitter.zip(data) {
            Some((emitter, data)) => self.emit((emitter, self.next_call), data, is_cut),
            None => self.events.unreadable += 1,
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
                self.emit((parent, index + 1), event.to_vec(), false);
            }
        }
        self.next_call = self.next_call.max(end);
    }

    fn emit(&mut self, (emitter, calls_before): (usize, usize), data: Vec<u8>, is_cut: bool) {
        let Some(&program_id) = self.transaction.program_of(emitter) else {
            self.events.unreadable += 1;
            return;
        };
        let ordinal = self.events.found.len() as u32;
        self.events.found.push(Event { program_id, ordinal, data, is_cut, emitter, calls_before });
        self.events.unreadable += u64::from(is_cut);
    }
}

fn decode(fields: &str) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    fields.split(' ').try_for_each(|field| STANDARD.decode_vec(field, &mut data)).ok()?;
    Some(data)
}

/// The bytes that are certain in a line whose last field may end anywhere.
fn decode_cut(fields: &str) -> Option<Vec<u8>> {
    let last_field = fields.rsplit(' ').next().unwrap_or_default();
    let (whole_groups, cut_group) = fields.split_at_checked(fields.len() - last_field.len() % 4)?;
    let mut data = decode(whole_groups)?;
    let digits = cut_group.trim_end_matches('=');
    // One digit holds six bits, which make no byte.
    if digits.len() > 1 {
        CUT_GROUP.decode_vec(digits, &mut data).ok()?;
    }
    Some(data)
}
