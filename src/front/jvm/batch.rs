//! Verifying many class files on several threads.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use rustc_hash::{FxHashMap, FxHashSet};

use super::class::Class;
use super::class_path::ClassPath;
use super::judge::{Judge, Judged};
use super::report::{ClassReport, Finding};
use super::storage::Entry;
use super::vocabulary::Vocabulary;
use super::{Mode, Options};
use crate::{Budget, Machine, Session};

pub struct Batch<'b> {
    pub session: &'b mut Session,
    pub ops: &'b Vocabulary,
    pub path: Arc<ClassPath>,
    /// Its time is for all the classes, and its work for each.
    pub budget: Budget,
}

impl Batch<'_> {
    pub fn run(
        &mut self,
        entries: &[Entry],
        options: &Options,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Vec<ClassReport> {
        let judged = self.judge_all(entries, options, progress);
        let mut faults: Faults =
            entries.iter().zip(&judged).map(|(entry, judged)| (entry.identity(), inheritable_fault(judged))).collect();

        // JVMS 5.4: a JVM verifies the supertypes first, so those on the class path count too.
        let (mut seen, mut others) = (FxHashSet::default(), FxHashMap::default());
        let mut pending: Vec<&Arc<Class>> = judged.iter().flat_map(|judged| &judged.supertypes).collect();
        while let Some(class) = pending.pop() {
            if let Some(origin) = class.origin.as_ref().filter(|_| seen.insert(Arc::as_ptr(class))) {
                others.extend((!faults.contains_key(&origin.identity())).then(|| (origin.identity(), origin)));
                pending.extend(class.direct_supertypes());
            }
        }
        let others: Vec<Entry> = others.into_values().cloned().collect();
        let as_a_jvm = Options { mode: Mode::Auto, link: false, tables: None, ..options.clone() };
        let verdicts = self.judge_all(&others, &as_a_jvm, &|_, _| {});
        faults
            .extend(others.iter().zip(&verdicts).map(|(entry, judged)| (entry.identity(), inheritable_fault(judged))));

        let mut heritage = Heritage { faults, by_class: FxHashMap::default() };
        let complete = |Judged { mut report, supertypes }| {
            let inherited =
                supertypes.iter().filter_map(|class| heritage.worst(class)).max_by_key(|fault| fault.verdict);
            report.findings.extend(inherited);
            report.findings.sort_by_key(|finding| std::cmp::Reverse(finding.verdict));
            report
        };
        judged.into_iter().map(complete).collect()
    }

    fn judge_all(
        &mut self,
        entries: &[Entry],
        options: &Options,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Vec<Judged> {
        // A thread has to compile the rules for itself, which takes as long as a few dozen classes.
        const CLASSES_PER_THREAD: usize = 32;
        let threads = options.jobs.get().min(entries.len().div_ceil(CLASSES_PER_THREAD));
        let mut machines: Vec<Machine> = (0..threads).map(|_| self.session.machine(&self.ops.module)).collect();
        let budget = &self.budget;
        let (ops, path, next, done) = (self.ops, &self.path, AtomicUsize::new(0), Mutex::new(Vec::new()));
        let work = |machine: &mut Machine| {
            machine.remove_solver();
            let mut judge = Judge { machine, ops, path, options, room: budget.max_memory() };
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for index in indices.take_while(|&index| index < entries.len()) {
                judge.machine.set_budget(&budget.afresh());
                let judged = judge.judge(&entries[index]);
                let mut done = done.lock().expect("a panic ends the scope");
                done.push((index, judged));
                progress(done.len(), entries.len());
            }
        };
        std::thread::scope(|scope| {
            if let Some((own, others)) = machines.split_first_mut() {
                others.iter_mut().for_each(|machine| drop(scope.spawn(|| work(machine))));
                work(own);
            }
        });
        let mut done = done.into_inner().expect("a panic ends the scope");
        done.sort_unstable_by_key(|&(index, _)| index);
        done.into_iter().map(|(_, judged)| judged).collect()
    }
}

/// What a class's failure means for its subtypes. House rules and `--link` find nothing that stops a JVM's linking.
fn inheritable_fault(Judged { report, .. }: &Judged) -> Option<Finding> {
    let stops_linking = |finding: &&Finding| !finding.when_run && finding.code != "forbidden";
    let worst = report.findings.iter().filter(stops_linking).rev().max_by_key(|finding| finding.verdict)?;
    let class = report.class.as_ref().unwrap_or(&report.file);
    let method = worst.method.as_ref().map(|method| format!(" in {method}")).unwrap_or_default();
    let reason = format!("its supertype {class} is {}{method}: {}", worst.verdict.name(), worst.reason);
    Some(Finding { missing: worst.missing.clone(), ..Finding::new(worst.verdict, "failed-supertype", reason) })
}

/// By the identity of a file.
type Faults<'f> = FxHashMap<(&'f Path, u64), Option<Finding>>;

struct Heritage<'h> {
    faults: Faults<'h>,
    /// By address, since classes may share a name. The class path keeps them all alive.
    by_class: FxHashMap<*const Class, Option<Finding>>,
}

impl Heritage<'_> {
    /// The worst fault of a class or its supertypes.
    fn worst(&mut self, class: &Arc<Class>) -> Option<Finding> {
        let origin = class.origin.as_ref()?;
        if let Some(known) = self.by_class.get(&Arc::as_ptr(class)) {
            return known.clone();
        }
        let own = self.faults.get(&origin.identity()).cloned().flatten();
        let above =
            class.direct_supertypes().filter_map(|above| stacker::maybe_grow(64 << 10, 1 << 20, || self.worst(above)));
        let worst = above.chain(own).max_by_key(|fault| fault.verdict);
        self.by_class.insert(Arc::as_ptr(class), worst.clone());
        worst
    }
}
