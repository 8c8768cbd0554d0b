//! `:show`, `:desc`, and what a tactic says about its work.

use super::Written;
use crate::induction::{Outcome, Tree};
use crate::session::Run;
use crate::session::phrase::usage;
use crate::syntax::{Diagnostic, Span};

/// `[si] 2-1`, with `>` before the target and `*` after a proved goal.
fn heading(tree: &Tree, node: usize, target: Option<usize>) -> String {
    let (pointer, star) = (if target == Some(node) { ">" } else { "" }, if tree.is_proved(node) { "*" } else { "" });
    let tactic = if node == Tree::ROOT { String::new() } else { format!("[{}] ", tree[node].tactic) };
    format!("{pointer}{tactic}{}{star}", tree[node].name)
}

impl Run<'_> {
    pub(super) fn show_proof(&mut self, word: &Span, words: &[Span]) -> Result<(), Diagnostic> {
        let topic = words.first().map_or("goal", Span::text);
        if matches!(topic, "def" | "defs") {
            let lines: Vec<String> = self
                .session
                .proof
                .definitions
                .iter()
                .map(|(name, body)| format!("{name} = {}", body.on_one_line()))
                .collect();
            lines.into_iter().for_each(|line| self.print(line));
            return Ok(());
        } else if topic == "proved" {
            return self.show_proved();
        }
        let named = words.get(1).map(|name| self.named_goal(name)).transpose()?;
        let tree = self.tree()?;
        let (top, target) = (named.unwrap_or(Tree::ROOT), tree.target());
        let nodes: Vec<usize> = match topic {
            "proof" if word.text().starts_with(":sh") => {
                let lines: Vec<String> = tree.below(top).map(|node| heading(tree, node, target)).collect();
                self.print(lines.join("\n"));
                return Ok(());
            }
            "proof" => tree.below(top).collect(),
            "unproved" => tree.open(top).collect(),
            "discharged" => tree.below(top).filter(|&node| !tree[node].goal.discharged.is_empty()).collect(),
            "goal" => vec![named.or(target).unwrap_or(Tree::ROOT)],
            name => vec![tree.find(name).ok_or_else(|| {
                usage(&words[0], &format!("{} proof|goal|unproved|discharged|proved|def [GOAL]", word.text()))
            })?],
        };
        nodes.into_iter().try_for_each(|node| self.show_goal(node))
    }

    pub(super) fn show_goal(&mut self, node: usize) -> Result<(), Diagnostic> {
        let tree = self.tree()?;
        let text = format!("** Goal {}\n{}", heading(tree, node, None), tree[node].goal.describe().join("\n"));
        self.print(text);
        Ok(())
    }

    /// `:cp` shows what `:equation` would assume.
    pub(super) fn show_critical_pairs(
        &mut self,
        whole: &Span,
        word: &Span,
        words: Vec<Span>,
    ) -> Result<(), Diagnostic> {
        self.session.proof.overlapping.clear();
        if !matches!(&words[..], [_, sign, _] if sign.text() == "><") {
            return Err(usage(whole, ":cp [LABEL] >< (eq LEFT = RIGHT .)"));
        }
        let Some(node) = self.target(word)? else { return Ok(()) };
        let goal = self.tree()?[node].goal.clone();
        self.begin_command()?;
        let tactic = self.tactic(&goal, &Written::command(word, words.clone()))?;
        let helped = match self.infer(&tactic, "", &goal)?.outcome {
            Outcome::Replaced(helped) => helped,
            Outcome::Split(mut goals) => goals.swap_remove(0),
            Outcome::Unchanged => goal.clone(),
        };
        let pairs = helped.sequent.hypotheses.iter().skip(goal.sequent.hypotheses.len());
        let lines: Vec<String> = pairs.map(|pair| helped.base.print_rule(&helped.rule(pair, Vec::new()))).collect();
        self.print(match &lines[..] {
            [] => "[cp] no critical pair says anything new".to_owned(),
            _ => format!("[cp] critical pairs\n    {}", lines.join("\n    ")),
        });
        self.session.proof.overlapping = words;
        Ok(())
    }

    /// Says what a tactic has made of a goal.
    pub(super) fn report_step(&mut self, tactic: &str, node: usize, leaves: &[usize]) -> Result<(), Diagnostic> {
        let is_verbose = self.session.proof.verbose;
        let tree = self.tree()?;
        let names: Vec<&str> = leaves.iter().map(|&leaf| tree[leaf].name.as_str()).collect();
        let mut text = match leaves {
            [only] if *only == node && tree.is_proved(node) => format!("[{tactic}] discharged {}", tree[node].name),
            [only] if *only == node => format!("[{tactic}] changed {}", tree[node].name),
            _ => format!("[{tactic}] {} => {}", tree[node].name, names.join(" ")),
        };
        for &leaf in leaves.iter().filter(|&&leaf| tree[leaf].goal.obligation != tree[node].goal.obligation) {
            text += &format!("\n-- {} is {}", tree[leaf].name, tree[leaf].goal.obligation.unwrap_or_default());
        }
        let shown: Vec<usize> = leaves.iter().copied().filter(|&leaf| is_verbose && !tree.is_proved(leaf)).collect();
        self.print(text);
        shown.into_iter().try_for_each(|leaf| self.show_goal(leaf))
    }
}
