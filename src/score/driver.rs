//! Reading a file in order, and spreading over the threads those parts of it that change nothing for the rest.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::FileReport;
use super::judge::{Judge, place_of};
use super::workshop::size_of_file;
use crate::session::Session;
use crate::syntax::ast::Item;
use crate::syntax::{Reader, Source, Verb};

/// So many parts wait at most, which bounds the memory of a huge file.
const LARGEST_BATCH: usize = 4096;
/// A passage with more checks is spread itself.
const LONGEST_PASSAGE: usize = 64;

/// A passage from its `open` to its `close`, or one check by itself.
#[derive(Default)]
struct Part {
    items: Vec<Item>,
    checks: usize,
    bytes: usize,
    /// The next `open` ends it, in place of a `close`.
    is_unclosed: bool,
}

/// What a statement means for those after it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Open,
    Close,
    /// It lasts until `close`.
    Declaration,
    /// It depends only on the definitions, and leaves them as they are.
    Check,
    /// Anything may depend on it, and it on anything.
    Barrier,
}

fn role(item: &Item, is_open: bool) -> Role {
    let command = match item {
        Item::Command(command) => command,
        Item::Element(_) => return Role::Declaration,
        _ => return Role::Barrier,
    };
    match command.verb {
        Verb::Open => Role::Open,
        Verb::Close => Role::Close,
        _ if command.text.text().contains("$$") => Role::Barrier,
        // A check in the open module settles the order of its equations. One in another module does not.
        _ if is_open && command.context.is_some() => Role::Barrier,
        Verb::Reduce | Verb::BehaviouralReduce | Verb::Execute | Verb::Prove => Role::Check,
        _ => Role::Barrier,
    }
}

pub(super) struct Driver<'a> {
    pub judge: Judge<'a>,
    has_quit: bool,
}

impl<'a> Driver<'a> {
    pub fn new(judge: Judge<'a>) -> Self {
        Self { judge, has_quit: false }
    }

    pub fn file(&mut self, session: &mut Session, path: &Path) -> FileReport {
        let (start, estimate) = (Instant::now(), size_of_file(path));
        let read = session.delegate_file(path, &mut |session, source| self.source(session, source, estimate));
        if let Err(error) = read {
            self.judge.unreadable(path, error);
        }
        self.judge.end_goal(session);
        self.judge.report(path, start.elapsed())
    }

    /// The progress has counted on `estimate` bytes for this text.
    fn source(&mut self, session: &mut Session, source: &Arc<Source>, estimate: u64) {
        let (meter, length) = (&self.judge.workshop.meter, source.text().len());
        meter.update(|progress| progress.total = (progress.total + length as u64).saturating_sub(estimate));
        let (mut reader, mut position) = (Reader::new(source), 0);
        let (mut batch, mut passage) = (Vec::new(), None::<Part>);
        while !self.has_quit && !session.options().limits.cancel.is_cancelled() {
            let Some(item) = session.next_item(&mut reader) else { break };
            if matches!(item, Item::Echo(_)) {
                continue;
            }
            let bytes = place_of(&item).range().end.saturating_sub(position);
            position += bytes;
            let role = role(&item, passage.is_none() && session.is_open());
            let alone = Part { items: vec![item], checks: usize::from(role == Role::Check), bytes, is_unclosed: false };
            match (role, passage.take()) {
                (Role::Open, Some(unclosed)) => {
                    batch.push(Part { is_unclosed: true, ..unclosed });
                    passage = Some(alone);
                }
                (Role::Open, None) => {
                    // The checks that wait belong to the passage that ends here.
                    if session.is_open() {
                        self.run_batch(session, &mut batch);
                        self.judge.end_declarations(session);
                        session.end_passage();
                    }
                    passage = Some(alone);
                }
                (Role::Close, Some(part)) => batch.push(part.and(alone)),
                (Role::Declaration | Role::Check, Some(part)) if part.checks < LONGEST_PASSAGE => {
                    passage = Some(part.and(alone));
                }
                (Role::Check, None) => batch.push(alone),
                (_, begun) => {
                    self.run_batch(session, &mut batch);
                    if self.run_here(session, &begun.unwrap_or_default().and(alone)) {
                        break;
                    }
                }
            }
            if batch.len() >= LARGEST_BATCH {
                self.run_batch(session, &mut batch);
            }
        }
        self.run_batch(session, &mut batch);
        // A passage may go on in the file that loaded this one.
        self.run_here(session, &passage.unwrap_or_default());
        self.judge.end_declarations(session);
        meter.update(|progress| progress.done += length.saturating_sub(position) as u64);
    }

    /// Runs statements in the file's own session, and says whether one has ended the file.
    fn run_here(&mut self, session: &mut Session, part: &Part) -> bool {
        let mut ends_file = false;
        for item in &part.items {
            self.judge.before(session, item);
            let mut has_loaded = false;
            let mut step = session.step(item, &mut |session, source| {
                has_loaded = true;
                self.source(session, source, 0);
            });
            // The errors of a loaded file are judged where they stand.
            step.has_failed &= !has_loaded;
            self.has_quit |= step.outcome.quit;
            ends_file |= step.ends_file;
            self.judge.after(session, item, step);
        }
        self.judge.workshop.meter.update(|progress| progress.done += part.bytes as u64);
        ends_file
    }

    /// An error in one part hides none in another, so it does not matter which session runs which.
    fn run_apart(&mut self, session: &mut Session, parts: &[Part]) {
        for part in parts {
            if !session.options().limits.cancel.is_cancelled() {
                session.apart(|session| {
                    self.run_here(session, part);
                    if part.is_unclosed {
                        self.judge.end_declarations(session);
                    }
                });
            }
            if part.is_unclosed {
                session.end_passage();
            }
        }
    }

    fn run_batch(&mut self, session: &mut Session, batch: &mut Vec<Part>) {
        let parts = std::mem::take(batch);
        let Some((last, earlier)) = parts.split_last().filter(|(_, earlier)| !earlier.is_empty()) else {
            return self.run_apart(session, &parts);
        };
        // Few parts may each be slow, and then none should wait for another. Of many, the first runs ahead, so that the
        // modules that it names are worked out once for all.
        let (ahead, spread) = earlier.split_at(usize::from(earlier.len() > 16));
        self.run_apart(session, ahead);
        let (snapshot, workshop, template) = (session.snapshot(), self.judge.workshop, self.judge.fork());
        let run_chunk = |chunk: &[Part]| {
            workshop.with_session(&snapshot, |session| {
                let mut driver = Driver::new(template.fork());
                driver.run_apart(session, chunk);
                (driver.judge, session.take_leftovers())
            })
        };
        // The size does not depend on the number of threads, so neither does what a session has seen before a part.
        let chunks = spread.par_chunks((spread.len() / 64).clamp(1, 16)).with_max_len(1);
        // The last part runs here, since it may leave a module open, or an e-graph for `show`.
        let mut own = Driver::new(template.fork());
        let older = session.take_leftovers();
        let (done, ()) = rayon::join(
            || chunks.map(run_chunk).collect::<Vec<_>>(),
            || own.run_apart(session, std::slice::from_ref(last)),
        );
        let newest = session.take_leftovers();
        session.adopt(older);
        for (judge, leftovers) in done.into_iter().chain([(own.judge, newest)]) {
            self.judge.absorb(judge);
            session.adopt(leftovers);
        }
    }
}

impl Part {
    fn and(mut self, later: Self) -> Self {
        self.items.extend(later.items);
        Self { checks: self.checks + later.checks, bytes: self.bytes + later.bytes, ..self }
    }
}
