//! Verifying one class file: its format, its place in the hierarchy, its methods, and its references.

use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::class::{Class, Unloadable};
use super::class_path::ClassPath;
use super::classfile::instructions::{Flaw, Instructions};
use super::classfile::{ClassFile, Code, Malformed, Member, Preamble};
use super::explain::Reader;
use super::flow::shortest_path;
use super::link::{LinkError, Linker};
use super::loader::{Loader, Registration};
use super::report::{ClassReport, Finding, Row, Table, Verdict};
use super::selection::unselectable;
use super::storage::{Entry, ReadError};
use super::terms::{Body, Encoder};
use super::vocabulary::Vocabulary;
use super::{Mode, Options};
use crate::{Halt, Machine, Node, OpId, Value, View};

pub struct Judge<'j> {
    pub machine: &'j mut Machine,
    pub ops: &'j Vocabulary,
    pub path: &'j Arc<ClassPath>,
    pub options: &'j Options,
    /// The bytes that the frames in its reports may still take.
    pub room: usize,
}

pub struct Judged {
    pub report: ClassReport,
    /// The direct ones, if they could be loaded.
    pub supertypes: Vec<Arc<Class>>,
}

/// A class file that has been loaded.
struct Subject<'s> {
    file: &'s ClassFile<'s>,
    registration: Registration,
}

impl Judge<'_> {
    pub fn judge(&mut self, entry: &Entry) -> Judged {
        let mut judged =
            Judged { report: ClassReport { file: entry.label(), ..Default::default() }, supertypes: Vec::new() };
        if let Err(finding) = self.examine(entry, &mut judged) {
            judged.report.findings.push(*finding);
        }
        judged.report.rewrites = self.machine.take_statistics().rewrites;
        judged
    }

    fn examine(&mut self, entry: &Entry, judged: &mut Judged) -> Result<(), Box<Finding>> {
        let report = &mut judged.report;
        self.machine.check_limits(0).map_err(halted)?;
        let limit = self.options.max_class_size;
        let bytes = entry.read(limit).map_err(unread)?;
        let preamble = Preamble::parse(&bytes, limit).map_err(unread)?;
        report.class = preamble.class_name().map(str::to_owned);
        report.version = Some(preamble.version);
        preamble.version.check(self.path.target).map_err(|error| refusal("unsupported-version", error))?;
        let file = ClassFile::parse(&preamble, &self.path.format).map_err(unread)?;
        report.source_file = file.source_file.map(str::to_owned);

        let loader = Loader::new(self.path, &file, entry).map_err(|error| match error {
            Unloadable::Invalid { class, code, reason } if *class == *file.name => refusal(code, reason),
            Unloadable::Invalid { code, .. } if !is_undecided(code) => refusal("bad-supertype", error),
            _ => needs(&error),
        })?;
        judged.supertypes = loader.subject.direct_supertypes().cloned().collect();
        let subject = Subject { file: &file, registration: Registration::new(loader) };

        // What a byte of code may take as an instruction and then as a term.
        const EXPANSION: usize = 64;
        let code_size: usize = file.bodies().map(|(_, code)| code.bytes.len()).sum();
        self.machine.check_limits(code_size.saturating_mul(EXPANSION)).map_err(halted)?;
        let bodies = decode(&file, report)?;
        self.verify(&subject, &bodies, report)?;
        if self.options.link {
            let faults = self.faults_in_use(entry, &file, &subject.registration.loader);
            report.findings.extend(faults.into_iter().map(|finding| Finding { when_run: true, ..finding }));
            let mut linker = Linker::new(&file, &subject.registration.loader);
            bodies.iter().try_for_each(|body| self.link(&mut linker, &file, body, &mut report.findings))?;
        }
        Ok(())
    }

    /// What goes wrong, apart from its code, when a class is loaded by its name, called or reflected on.
    fn faults_in_use(&self, entry: &Entry, file: &ClassFile, loader: &Loader) -> Vec<Finding> {
        let mut faults = Vec::new();
        if !entry.is_in_place(file.name) {
            faults.push(refusal("wrong-path", "its file does not lie where a class loader looks for that name"));
        }
        if file.name.starts_with("java/") && !entry.is_platform() {
            faults.push(refusal("prohibited-package", "only the JDK may define classes in the packages under java/"));
        }
        faults.extend(unselectable(&loader.subject));
        let declared = file.declared_classes().into_iter().filter_map(|class| loader.load(class).err());
        faults.extend(declared.map(|error| needs(&error)));
        faults.extend(file.blemishes().into_iter().map(|blemish| refusal(blemish.code, blemish.reason)));
        faults
    }

    fn reduce<'e>(
        &mut self,
        file: &'e ClassFile<'e>,
        build: impl for<'a, 'b> FnOnce(&mut Encoder<'a, 'e, 'b>) -> Node<'b>,
    ) -> Result<Value, Box<Finding>> {
        Encoder::reduce(self.machine, self.ops, file, build).map_err(|halt| {
            // Only changed equations can loop, and their author needs to know which.
            let cycle = matches!(halt, Halt::Loop(_)).then(|| self.machine.diagnose(&halt).help);
            let mut finding = halted(halt);
            cycle.iter().flatten().for_each(|line| finding.reason += &format!("; {line}"));
            finding
        })
    }

    fn verify(&mut self, subject: &Subject, bodies: &[Body], report: &mut ClassReport) -> Result<(), Box<Finding>> {
        let ops = self.ops;
        let mode = match self.options.mode {
            Mode::Auto => ops.auto,
            Mode::Infer => ops.inference,
            Mode::Check => ops.checking,
        };
        let result = self.reduce(subject.file, |encoder| {
            let (mode, version) = (encoder.apply(mode, []), encoder.number(subject.file.version));
            let (home, methods) = (encoder.home(subject.registration.number), encoder.methods(bodies));
            encoder.apply(ops.verify, [mode, version, home, methods])
        })?;
        let (algorithm, failures) =
            self.read(&result, true, |reader, result| failures(ops, reader, result, bodies.len()))??;
        report.algorithm = Some(if algorithm == ops.checking { "checking" } else { "inference" });

        for (body, failure) in bodies.iter().zip(failures) {
            let wants_table = self.options.wants_table(subject.file.name, body.method);
            // The checker follows no paths, so one is found afterwards.
            let wants_path =
                algorithm == ops.checking && failure.as_ref().is_some_and(|failure| failure.frame.is_some());
            let rows = if wants_table || wants_path {
                self.rows(subject, body, algorithm, wants_table)
            } else {
                Ok(Vec::new())
            };
            if let Some(mut finding) = failure {
                if let (true, Ok(rows), Some(offset)) = (wants_path, &rows, finding.offset) {
                    finding.path = shortest_path(rows, offset);
                }
                if let Some(Err(error)) = finding.missing.as_ref().map(|class| subject.registration.loader.load(class))
                {
                    finding = Finding { offset: finding.offset, ..needs(&error) };
                }
                report.findings.push(Places::of(subject.file, body).locate(finding));
            }
            if wants_table {
                report.tables.push(Table { method: body.method.title(), rows: rows? });
            }
        }
        Ok(())
    }

    /// Reads a result. What is `kept` takes room from later reports.
    fn read<T>(
        &mut self,
        result: &Value,
        kept: bool,
        read: impl for<'m> FnOnce(Reader<'m>, View<'m>) -> T,
    ) -> Result<T, Box<Finding>> {
        let room = Cell::new(self.room);
        let value = read(Reader { machine: self.machine, room: &room }, self.machine.view(result));
        if room.get() == 0 {
            return Err(halted(Halt::Memory));
        } else if kept {
            self.room = room.get();
        }
        Ok(value)
    }

    fn rows(&mut self, subject: &Subject, body: &Body, algorithm: OpId, full: bool) -> Result<Vec<Row>, Box<Finding>> {
        let ops = self.ops;
        let listing = self.reduce(subject.file, |encoder| {
            let parts = [encoder.apply(algorithm, []), encoder.home(subject.registration.number), encoder.method(body)];
            let context = encoder.apply(ops.context, parts);
            encoder.apply(ops.listing, [context])
        })?;
        let mut rows = self.read(&listing, full, |reader, listing| reader.rows(listing, full))?;
        for (row, instruction) in rows.iter_mut().zip(&body.instructions.0).filter(|_| full) {
            row.instruction = instruction.describe(subject.file.pool);
        }
        Ok(rows)
    }

    /// Reports each broken reference of a method once.
    fn link(
        &self,
        linker: &mut Linker,
        file: &ClassFile,
        body: &Body,
        findings: &mut Vec<Finding>,
    ) -> Result<(), Box<Finding>> {
        let (mut reported, mut places) = (FxHashSet::default(), None);
        for instruction in &body.instructions.0 {
            self.machine.check_limits(findings.len() * size_of::<Finding>()).map_err(halted)?;
            let finding = match linker.instruction(body.method, instruction) {
                Ok(()) => continue,
                Err(LinkError::Unloadable(error)) => needs(&error),
                Err(LinkError::Broken { code, reason }) => Finding::new(Verdict::Rejected, code, reason),
            };
            if reported.insert(finding.reason.clone()) {
                let finding = Finding { offset: Some(instruction.offset.into()), when_run: true, ..finding };
                findings.push(places.get_or_insert_with(|| Places::of(file, body)).locate(finding));
            }
        }
        Ok(())
    }
}

/// The algorithm, and what is wrong with each method. Only the constant `verified` counts as nothing.
fn failures<'m>(
    ops: &Vocabulary,
    reader: Reader<'m>,
    report: View<'m>,
    methods: usize,
) -> Result<(OpId, Vec<Option<Finding>>), Box<Finding>> {
    let read = || {
        let algorithm = (report.op()? == ops.report).then(|| report.argument(0).op())??;
        let (mut failures, mut list) = (Vec::with_capacity(methods), report.argument(1));
        while list.op()? == ops.verdicts {
            let verdict = list.argument(0);
            failures.push((verdict.op() != Some(ops.verified)).then(|| reader.finding(verdict)));
            list = list.argument(1);
        }
        (list.op()? == ops.no_verdicts && failures.len() == methods).then_some((algorithm, failures))
    };
    read().ok_or_else(|| reader.stuck(report).into())
}

/// The methods whose code can be decoded. The others get a finding.
fn decode<'a>(file: &'a ClassFile<'a>, report: &mut ClassReport) -> Result<Vec<Body<'a>>, Box<Finding>> {
    let mut bodies = Vec::with_capacity(file.methods.len());
    for (method, code) in file.bodies() {
        report.methods += 1;
        match Instructions::decode(file, code) {
            Ok(instructions) => {
                report.instructions += instructions.0.len();
                bodies.push(Body { method, code, instructions });
            }
            Err(Flaw { reason: reason @ Malformed::Oversized(_), .. }) => return Err(unread(reason).into()),
            Err(flaw) => {
                let finding = Finding::new(Verdict::Rejected, "malformed-code", flaw.reason);
                let finding = Finding { offset: Some(flaw.offset.into()), instruction: flaw.instruction, ..finding };
                report.findings.push(Places::new(file, method, code, None).locate(finding));
            }
        }
    }
    Ok(bodies)
}

/// What a finding says about its place in a method.
struct Places<'p> {
    file: &'p ClassFile<'p>,
    method: String,
    lines: Vec<(u16, u16)>,
    instructions: Option<&'p Instructions>,
}

impl<'p> Places<'p> {
    fn new(file: &'p ClassFile, method: &Member, code: &Code, instructions: Option<&'p Instructions>) -> Self {
        Self { file, method: method.title(), lines: code.line_table(), instructions }
    }

    fn of(file: &'p ClassFile, body: &'p Body) -> Self {
        Self::new(file, body.method, body.code, Some(&body.instructions))
    }

    fn locate(&self, mut finding: Finding) -> Finding {
        finding.method = Some(self.method.clone());
        if let Some(offset) = finding.offset.and_then(|offset| u16::try_from(offset).ok()) {
            let earlier = &self.lines[..self.lines.partition_point(|&(start, _)| start <= offset)];
            finding.line = earlier.last().map(|&(_, line)| line.into());
            if let Some(instruction) = self.instructions.and_then(|instructions| instructions.at(offset)) {
                finding.instruction = Some(instruction.describe(self.file.pool));
            }
        }
        finding
    }
}

/// Whether a class that cannot be loaded for this reason may be good all the same.
fn is_undecided(code: &str) -> bool {
    matches!(code, "limit" | "unreadable")
}

/// The class being verified cannot be loaded.
fn refusal(code: &str, reason: impl ToString) -> Finding {
    Finding::new(if is_undecided(code) { Verdict::Unknown } else { Verdict::Rejected }, code, reason)
}

fn unread(error: impl Into<ReadError>) -> Finding {
    let error = error.into();
    refusal(error.code(), error)
}

/// A check needs another class, which cannot be loaded.
fn needs(error: &Unloadable) -> Finding {
    let finding = match error {
        Unloadable::Invalid { code, .. } if is_undecided(code) => refusal(code, error),
        Unloadable::Invalid { .. } => refusal("needs-bad-class", error),
        Unloadable::Missing(_) => Finding::new(Verdict::Unresolved, "missing-class", error),
    };
    Finding { missing: Some(error.culprit().to_owned()), ..finding }
}

fn halted(halt: Halt) -> Box<Finding> {
    let code = match halt {
        Halt::Timeout => "timeout",
        Halt::Cancelled => "cancelled",
        Halt::Memory | Halt::Rewrites | Halt::Work | Halt::Cap { .. } => "limit",
        _ => "no-verdict",
    };
    Box::new(Finding::new(Verdict::Unknown, code, halt.with_option()))
}
