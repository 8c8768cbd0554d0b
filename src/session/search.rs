//! Searching from a program, reporting the searches of a reduction, and `show path` and `show sch`.

use std::sync::Arc;

use super::reduce::{halted, suspecting};
use super::show::split_word;
use super::{Event, Run, Session};
use crate::module::Module;
use crate::rewrite::Halt;
use crate::search::{Ending, Query, Search, StateGraph};
use crate::syntax::{Diagnostic, Span};

impl Session {
    /// Searches the states that a module's transitions reach, breadth first and within the session's limits.
    ///
    /// ```
    /// use cortado::{Options, Query, Session, Source};
    ///
    /// let mut session = Session::new(Options::default());
    /// let text = "mod! LAMP { [Lamp] ops off on broken : -> Lamp trans off => on . trans on => broken . }";
    /// session.run(Source::new("lamp", text), &mut drop);
    /// let lamp = session.module("LAMP")?;
    /// let search = session.search(&lamp, Query::new(lamp.parse("off")?, lamp.parse("broken")?));
    /// assert_eq!(search.verdict(), Some(true));
    /// let path = session.path(&search, search.solutions[0].state.unwrap())?;
    /// let states: Vec<String> = path.states.iter().map(|(_, state)| lamp.print(state)).collect();
    /// assert_eq!(states, ["off", "on", "broken"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search(&self, module: &Arc<Module>, query: Query) -> Search {
        Search::run(&mut self.machine(module), query, usize::MAX)
    }

    /// A shortest way from the start of a search to the state with the given number.
    pub fn path(&self, search: &Search, state: usize) -> Result<StateGraph, Halt> {
        search.path(&mut self.machine(&search.module), state)
    }

    /// All the states of a search, and the transitions that it followed.
    pub fn state_graph(&self, search: &Search) -> Result<StateGraph, Halt> {
        search.graph(&mut self.machine(&search.module))
    }
}

impl Run<'_> {
    /// Reports the searches that the last reduction ran, and says whether a limit ended one of them.
    pub(super) fn report_searches(&mut self) -> bool {
        let (searches, last) = self.session.journal.take();
        let is_cut_short =
            searches.iter().any(|search| matches!(search.ending, Ending::Halted(_)) && search.states > 1);
        self.session.last_search = last.or(self.session.last_search.take());
        searches.into_iter().for_each(|search| self.emit(Event::Search(search)));
        is_cut_short
    }

    fn last_search(&self) -> Result<Arc<Search>, Diagnostic> {
        let missing = || {
            Diagnostic::error("no-search", "there has been no search")
                .help("run one, such as `red START =(1,*)=>* PATTERN .`")
        };
        self.session.last_search.clone().ok_or_else(missing)
    }

    /// `show path [labels] [N]` and `show state [N]`. Without a number, the first solution is meant.
    pub(super) fn show_path(&mut self, topic: &str, text: &Span) -> Result<(), Diagnostic> {
        let search = self.last_search()?;
        let (only_labels, number) = match split_word(text) {
            ("labels" | "label", rest) => (true, rest),
            _ => (false, text.clone()),
        };
        // CafeOBJ writes the depth of nesting first, as in `0-4`.
        let state = match number.text() {
            "" => search.solutions.iter().find_map(|solution| solution.state),
            written => written.strip_prefix("0-").unwrap_or(written).parse().ok(),
        };
        let state = state.filter(|&state| state < search.states).ok_or_else(|| {
            let message =
                format!("this needs the number of a state of the last search, from 0 to {}", search.states.max(1) - 1);
            Diagnostic::error("unknown-state", message).at(&number)
        })?;
        let mut path = self.session.path(&search, state).map_err(|halt| halted(&halt))?;
        if only_labels {
            for transition in &path.transitions {
                self.print(format!("[{}]", transition.rule.labels.first().map_or("", |label| label.as_str())));
            }
            return Ok(());
        } else if topic == "state" {
            path.states.drain(..path.transitions.len());
            path.transitions.clear();
        }
        self.print(path.to_string());
        Ok(())
    }

    /// `show sch graph` and `show sch dot [FILE]`.
    pub(super) fn show_state_graph(&mut self, text: &Span) -> Result<(), Diagnostic> {
        let (form, file) = split_word(text);
        if !matches!((form, file.text()), ("graph", "") | ("dot", _)) {
            return Err(
                Diagnostic::error("syntax", "write `show sch graph`, `show sch dot` or `show sch dot FILE`").at(text)
            );
        }
        self.check_drawing(&file)?;
        let graph = self.session.state_graph(&*self.last_search()?).map_err(|halt| halted(&halt))?;
        if form == "dot" {
            return self.draw(&file, &graph.to_dot());
        }
        self.print(graph.to_string());
        Ok(())
    }
}

/// The error for a search that a limit has ended.
pub(super) fn endless_search(halt: &Halt) -> Diagnostic {
    suspecting(halt, "there may be no end of states; bound the solutions and the depth, as in `=(1,20)=>*`")
}
