//! The commands of the induction prover, which start with a colon.

mod embed;
mod induction;
mod outside;
mod proved;
mod read;
mod show;

use std::sync::Arc;

use indexmap::IndexMap;
pub(super) use outside::BetweenProofs;
use proved::Proved;

use super::phrase::{inside, pieces, usage};
use super::{Event, Run, Session};
use crate::induction::{Failure, Goal, Outcome, Prover, Step, Tactic, Tree};
use crate::module::already_reported;
use crate::prove::Grounds;
use crate::rewrite::{Budget, Halt};
use crate::syntax::ast::Command;
use crate::syntax::{Diagnostic, Source, Span, suggest};

const COMMANDS: [&str; 26] = [
    ":goal",
    ":ind",
    ":apply",
    ":auto",
    ":select",
    ":roll",
    ":show",
    ":desc",
    ":def",
    ":ctf",
    ":csp",
    ":init",
    ":imp",
    ":red",
    ":exec",
    ":bred",
    ":verbose",
    ":spoiler",
    ":use",
    ":embed",
    ":cp",
    ":equation",
    ":rule",
    ":backward",
    ":order",
    ":reset",
];

#[derive(Default)]
pub(super) struct Proof {
    under_way: Option<(Tree, Prover)>,
    /// The last `:goal` had an error, which stands for those of the commands after it.
    is_broken: bool,
    /// The text after `:def NAME =`, read anew for each goal that it is applied to.
    definitions: IndexMap<String, Span>,
    /// By the name of the module.
    proved: IndexMap<String, Proved>,
    /// The two equations of the last `:cp`.
    overlapping: Vec<Span>,
    /// Shows each new goal.
    verbose: bool,
    /// Tries to discharge each new goal.
    spoiler: bool,
}

/// A tactic as the user has written it.
#[derive(Clone)]
struct Written {
    /// What the goals and assumptions that it makes are marked with.
    label: String,
    /// `si`, or `:ctf` and its like.
    word: Span,
    arguments: Vec<Span>,
    is_defined: bool,
}

impl Written {
    fn command(word: &Span, arguments: Vec<Span>) -> Self {
        Self { label: word.text()[1..].to_owned(), word: word.clone(), arguments, is_defined: false }
    }

    /// The label of the assumptions that it makes: that after `as`, or else its own.
    fn mark(&self) -> &str {
        match &self.arguments[..] {
            [word, name, ..] if word.text() == "as" => name.text(),
            _ => &self.label,
        }
    }
}

/// `cycle` names the equations that were used last.
fn explained(failure: Failure, cycle: Option<String>) -> Diagnostic {
    let halt = match failure {
        Failure::Unfit(reason) => return Diagnostic::error("bad-tactic", reason),
        Failure::Halted(halt) => halt,
    };
    let mut error = Diagnostic::from(&halt);
    if let Some(cycle) = cycle.filter(|_| halt != Halt::Cancelled) {
        let cause = "a hypothesis may rewrite for ever; label its sentence `[:nonexec]`, and use it with `:init`";
        error.help.splice(0..0, [cycle, cause.into()]);
    }
    error
}

impl Run<'_> {
    pub(super) fn prover_command(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let (word, words) = (&command.word, pieces(&command.text));
        let whole = word.to(if words.is_empty() { word } else { &command.text });
        match word.text() {
            ":goal" => self.begin_proof(command, &words),
            ":ind" => self.choose_induction_variables(&whole, &words),
            ":apply" => self.apply_tactics(&whole, &words),
            ":auto" => {
                let text = Span::new(&Source::new(":auto", "si ca tc ip rd"), 0..14);
                let (tactics, node) = (self.expand(&pieces(&text))?, self.target(word)?);
                let outer = std::mem::replace(&mut self.session.proof.spoiler, true);
                let done = self.run_tactics(node, &tactics).map_err(|error| error.at(word));
                self.session.proof.spoiler = outer;
                done
            }
            ":ctf" | ":ctf-" | ":csp" | ":csp-" | ":init" | ":imp" | ":imply" | ":use" => self.run_command(word, words),
            ":cp" => self.show_critical_pairs(&whole, word, words),
            ":equation" | ":rule" | ":backward" => {
                let takes = if word.text() == ":backward" { &["equation", "rule"][..] } else { &[""] };
                if words.len() > 1 || !takes.contains(&words.first().map_or("", Span::text)) {
                    return Err(usage(&whole, ":equation, :rule, or :backward equation|rule"));
                }
                self.run_command(word, self.session.proof.overlapping.clone())
            }
            ":embed" => self.embed(&whole, &words),
            ":ord" | ":order" => self.order_constructors(&whole, &words),
            ":reset" => {
                (self.session.proof.under_way, self.session.proof.is_broken) = (None, false);
                Ok(())
            }
            ":def" | ":define" => self.define_tactic(&whole, &words),
            ":select" | ":sel" => {
                let node = match &words[..] {
                    [] => None,
                    [name] => Some(self.named_goal(&name.without_parentheses())?),
                    _ => return Err(usage(&whole, ":select GOAL")),
                };
                self.tree()?.select(node);
                self.report_progress()
            }
            ":roll" => {
                let node = self.target(word)?.ok_or_else(|| Diagnostic::error("no-goal", "no goal is open"))?;
                self.tree()?
                    .roll_back(node)
                    .ok_or_else(|| Diagnostic::error("no-goal", "no tactic has been applied yet"))?;
                self.report_progress()
            }
            ":show" | ":sh" | ":desc" | ":describe" => self.show_proof(word, &words),
            ":red" | ":lred" | ":bred" | ":exec" => self.reduce_in_goal(command),
            ":verbose" | ":spoiler" | ":normalize" | ":set" => self.set_prover_switch(&whole),
            other => {
                let error = Diagnostic::error("unsupported", format!("the induction prover has no command `{other}`"));
                Err(suggest(error, other, COMMANDS))
            }
        }
    }

    fn under_way(&mut self) -> Result<&mut (Tree, Prover), Diagnostic> {
        let is_excused = self.session.proof.is_broken && self.session.library.report.errors() > 0;
        let missing =
            Diagnostic::error("no-goal", "there is no proof").help("begin one with `:goal { eq LEFT = RIGHT . }`");
        self.session.proof.under_way.as_mut().ok_or_else(|| if is_excused { already_reported() } else { missing })
    }

    fn tree(&mut self) -> Result<&mut Tree, Diagnostic> {
        Ok(&mut self.under_way()?.0)
    }

    /// The goal that a command is for. It is no error to go on after the end of a proof.
    fn target(&mut self, word: &Span) -> Result<Option<usize>, Diagnostic> {
        let target = self.tree()?.target();
        if target.is_none() {
            self.report(Diagnostic::warning("no-goal", "all goals are proved already").at(word));
        }
        Ok(target)
    }

    fn named_goal(&mut self, name: &Span) -> Result<usize, Diagnostic> {
        let missing = || {
            Diagnostic::error("no-goal", format!("there is no goal `{}`", name.text()))
                .at(name)
                .help("`:show proof` lists the goals")
        };
        self.tree()?.find(name.text()).ok_or_else(missing)
    }

    fn begin_proof(&mut self, command: &Command, words: &[Span]) -> Result<(), Diagnostic> {
        (self.session.proof.under_way, self.session.proof.is_broken) = (None, true);
        let module = self.context(command)?;
        let [block] = words else { return Err(usage(&command.word, ":goal { eq LEFT = RIGHT . ... }")) };
        let sentences = self.sentences(&module, block, '{')?;
        let asks_solver = !self.session.switches.without_smt;
        let known = self.session.proof.proved.get(module.name()).map(|proved| proved.theory.clone());
        let known = known.filter(|theory| Arc::ptr_eq(theory.written(), &module));
        let is_new = known.is_none();
        let prover = Prover::new(self.session.machine(&module), known, &self.session.limits(), asks_solver);
        let mut prover = prover.map_err(|halt| Diagnostic::from(&halt))?;
        if is_new {
            let Session { open, selected, last_defined, proof, .. } = &mut *self.session;
            let expression = selected.as_ref().or(last_defined.as_ref()).filter(|_| open.is_none());
            proof.proved.insert(module.name().into(), Proved::new(prover.theory(), expression.cloned()));
        }
        self.session.proof.overlapping.clear();
        std::mem::take(&mut prover.warnings).into_iter().for_each(|warning| self.report(warning));
        self.session.proof.under_way = Some((Tree::new(Goal::new(prover.theory(), &sentences)), prover));
        self.session.proof.is_broken = false;
        self.show_goal(Tree::ROOT)?;
        self.report_progress()
    }

    fn apply_tactics(&mut self, whole: &Span, words: &[Span]) -> Result<(), Diagnostic> {
        let (name, list) = match words {
            [list] => (None, list),
            [to, name, list] | [to, name, _, list] if to.text() == "to" => {
                (Some(name.part(0..name.text().trim_end_matches(':').len())), list)
            }
            _ => return Err(usage(whole, ":apply [to GOAL] (TACTIC ...)")),
        };
        let list = inside(list, '(').ok_or_else(|| usage(whole, ":apply [to GOAL] (TACTIC ...)"))?;
        let tactics = self.expand(&pieces(&list))?;
        let node = match name {
            Some(name) => Some(self.named_goal(&name)?),
            None => self.target(whole)?,
        };
        self.run_tactics(node, &tactics)
    }

    /// Applies a tactic that is a command of its own to the target.
    fn run_command(&mut self, word: &Span, arguments: Vec<Span>) -> Result<(), Diagnostic> {
        let node = self.target(word)?;
        self.run_tactics(node, &[Written::command(word, arguments)])
    }

    /// Starts the budget of a command.
    fn begin_command(&mut self) -> Result<Budget, Diagnostic> {
        // Even under `--strict` Z3 shows hypotheses contradictory, such as those of a case that CafeOBJ ignores.
        let (asks_solver, is_strict) = (!self.session.switches.without_smt, self.session.options.strict);
        let limits = self.session.limits();
        Ok(self.under_way()?.1.begin_command(&limits, asks_solver, !is_strict))
    }

    /// Applies each tactic to all the goals that the one before has left.
    fn run_tactics(&mut self, node: Option<usize>, tactics: &[Written]) -> Result<(), Diagnostic> {
        let Some(node) = node else { return Ok(()) };
        let is_selected = self.tree()?.select(None) == Some(node);
        let budget = self.begin_command()?;
        let (mut pending, mut bytes) = (vec![(node, 0)], 0);
        while let Some((node, position)) = pending.pop() {
            let goal = self.tree()?[node].goal.clone();
            let Some(written) = tactics.get(position).filter(|_| goal.is_open()) else { continue };
            let leaves = self.run_tactic(node, &goal, written).map_err(|error| error.or_at(&written.word))?;
            // A long list of splitting tactics can ask for any number of goals.
            bytes += leaves.iter().filter(|&&leaf| leaf != node).count() * goal.bytes();
            budget.check_room(bytes).map_err(|halt| match halt {
                Halt::Memory => {
                    Diagnostic::error("memory", "these tactics make more goals than the memory limit allows")
                        .help("`--max-memory` raises the limit")
                }
                _ => Diagnostic::from(&halt),
            })?;
            pending.extend(leaves.into_iter().rev().map(|leaf| (leaf, position + 1)));
        }
        // A goal that has only been changed stays selected.
        let tree = self.tree()?;
        if is_selected && tree.open(node).next() == Some(node) {
            tree.select(Some(node));
        }
        self.report_progress()
    }

    fn run_tactic(&mut self, node: usize, goal: &Goal, written: &Written) -> Result<Vec<usize>, Diagnostic> {
        let tactic = self.tactic(goal, written)?;
        let Step { outcome, argument } = self.infer(&tactic, written.mark(), goal)?;
        let outcome = match outcome {
            // As in CafeOBJ, a defined tactic always makes a goal of its own.
            Outcome::Replaced(goal) if written.is_defined && goal.is_open() => Outcome::Split(vec![goal]),
            Outcome::Unchanged if matches!(tactic, Tactic::Induct) && written.word.source().name() != ":auto" => {
                let warning =
                    Diagnostic::warning("no-induction", "this goal has no induction variable").at(&written.word);
                self.report(warning.help("name one first, as in `:ind on (N:Nat)`"));
                Outcome::Unchanged
            }
            outcome => outcome,
        };
        let is_new = !matches!(outcome, Outcome::Unchanged);
        let leaves = self.tree()?.record(node, &written.label, Step { outcome, argument });
        if is_new {
            self.report_step(&written.label, node, &leaves)?;
        }
        let is_spoiled =
            is_new && self.session.proof.spoiler && !matches!(tactic, Tactic::Induct | Tactic::Reduce { .. });
        for &leaf in leaves.iter().filter(|_| is_spoiled) {
            let goal = self.tree()?[leaf].goal.clone();
            if goal.is_open()
                && let step @ Step { outcome: Outcome::Replaced(_), .. } =
                    self.infer(&Tactic::Reduce { keeps_form: true }, "rd", &goal)?
            {
                self.tree()?.record(leaf, "rd", step);
                self.report_step("rd", leaf, &[leaf])?;
            }
        }
        Ok(leaves)
    }

    fn infer(&mut self, tactic: &Tactic, label: &str, goal: &Goal) -> Result<Step, Diagnostic> {
        let (_, prover) = self.under_way()?;
        let step = prover.apply(tactic, label, goal).map_err(|failure| explained(failure, prover.describe_cycle()));
        std::mem::take(&mut prover.warnings).into_iter().for_each(|warning| self.report(warning));
        step
    }

    /// `:red TERM .` has the constants and assumptions of the target goal.
    fn reduce_in_goal(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let node = match &command.context {
            Some(name) => self.named_goal(&name.span)?,
            None => self.tree()?.target().unwrap_or(Tree::ROOT),
        };
        let module = self.tree()?[node].goal.module();
        let term = self.session.library.term(&module, &command.text, None)?;
        let name = match command.word.text() {
            ":bred" => "bred",
            ":exec" => "exec",
            _ => "red",
        };
        self.reduce_term(name, module, term, &command.text)
    }

    /// `:verbose on`, `:spoiler off` or `:set(spoiler, on)`.
    fn set_prover_switch(&mut self, whole: &Span) -> Result<(), Diagnostic> {
        let words: Vec<&str> = whole
            .text()
            .split(|c: char| !c.is_alphanumeric() && c != '-')
            .filter(|word| !matches!(*word, "" | "set"))
            .collect();
        match words[..] {
            ["verbose", value @ ("on" | "off")] => self.session.proof.verbose = value == "on",
            ["spoiler", value @ ("on" | "off")] => self.session.proof.spoiler = value == "on",
            [_, "on" | "off"] => {
                self.report(Diagnostic::warning("ignored", format!("`{}` has no effect here", words[0])).at(whole))
            }
            _ => return Err(usage(whole, ":verbose on|off, or :spoiler on|off")),
        }
        Ok(())
    }

    fn report_progress(&mut self) -> Result<(), Diagnostic> {
        let tree = self.tree()?;
        let open: Vec<String> = tree.open(Tree::ROOT).map(|node| tree[node].name.clone()).collect();
        let target = tree.target().map(|node| tree[node].name.clone());
        if open.is_empty() {
            let rejected =
                || Diagnostic::error("bad-tactic", "no goal is left, but the kernel does not accept the proof");
            let theorem = tree.theorem().ok_or_else(rejected)?;
            let grounds = Grounds::of(&tree[Tree::ROOT].goal.theory, &theorem);
            self.proved()?.add(theorem);
            if !grounds.is_empty() {
                self.emit(Event::Grounds(grounds));
            }
        }
        self.emit(Event::Goals { open, target });
        Ok(())
    }
}
