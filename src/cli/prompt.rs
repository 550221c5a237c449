//! A session for a person at a terminal, with line editing, history and Ctrl-C.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Editor};
use signal_hook::consts::SIGINT;

use super::completion::Words;
use super::progress::{ERASE_LINE, Progress};
use super::signals::Termination;
use super::{show, warn};
use crate::budget::Supervisor;
use crate::session::{Config, Session};
use crate::smtlib::Reader;

const PROMPT: &str = "sharpint> ";
const CONTINUATION: &str = "      ... ";
const HISTORY_ENTRIES: usize = 1000;
const BANNER: &str = concat!("sharpint ", env!("CARGO_PKG_VERSION"), ". Type help for help, and exit to leave.\n");
const HELP: &str = "\
Type SMT-LIB commands. These find an interpolant:

  (declare-const x Real) (declare-const y Real)
  (assert (! (> y (* x x)) :named A))
  (assert (! (< y 0) :named B))
  (check-sat)
  (get-interpolants A B)

(get-model) follows sat. (push) and (pop) take assertions back; (reset) starts afresh.

  Tab            completes a command, an option or one of your names
  Up, Ctrl-R     recall and search earlier commands
  Ctrl-C         cancels a command, and keeps the session
  Ctrl-D, exit   leave
";

#[derive(Default)]
struct Console {
    progress: Progress,
    is_interrupted: Arc<AtomicBool>,
}

impl Supervisor for Console {
    fn proceed(&self) -> bool {
        self.progress.proceed() && !self.is_interrupted.load(Relaxed)
    }

    fn report(&self, activity: &str) {
        self.progress.report(activity);
    }
}

/// Where the XDG base directory specification puts a history.
fn history_path() -> Option<PathBuf> {
    let folder = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let state = folder("XDG_STATE_HOME").or_else(|| Some(folder("HOME")?.join(".local/state")))?;
    Some(state.join("sharpint/history"))
}

struct Prompt {
    editor: Editor<Words, FileHistory>,
    history: Option<PathBuf>,
    console: Arc<Console>,
    config: Config,
    session: Session,
    reader: Reader,
    /// The lines of an unfinished command, which become one entry of the history.
    entry: String,
}

/// Runs until the person leaves. Ctrl-C cancels the command under way, and drops the rest of its line.
pub fn run(config: Config, prints_statistics: bool, termination: &Termination) -> Result<(), ReadlineError> {
    let console = Arc::new(Console::default());
    signal_hook::flag::register(SIGINT, console.is_interrupted.clone())?;
    termination.release_interrupt();
    // Editing goes to the terminal itself, so that standard output holds replies alone.
    let settings = rustyline::Config::builder().behavior(Behavior::PreferTerm).completion_type(CompletionType::List);
    let mut editor = Editor::with_config(settings.max_history_size(HISTORY_ENTRIES)?.build())?;
    editor.set_helper(Some(Words::default()));
    let history = history_path();
    if let Some(path) = &history {
        // There may be none yet, and the prompt works without one.
        let _ = editor.load_history(path);
    }
    let (session, reader) = (Session::new(config), Reader::new(config.limits));
    let mut prompt = Prompt { editor, history, console, config, session, reader, entry: String::new() };
    show(BANNER);
    while prompt.step()? {}
    if prints_statistics {
        show(&format!("{}\n", prompt.session.statistics()));
    }
    Ok(())
}

impl Prompt {
    /// Reads a line and answers it. False when the session is over.
    fn step(&mut self) -> Result<bool, ReadlineError> {
        let line = self.read_line();
        // Without editing, Ctrl-C comes as a signal and the read goes on.
        if self.console.is_interrupted.swap(false, Relaxed) {
            self.drop_input();
        }
        match line {
            Ok(line) => return Ok(self.take(&line)?),
            Err(ReadlineError::Eof) => {
                self.reader.finish();
                self.answer()?;
                return Ok(false);
            }
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                show("sharpint: the prompt reads UTF-8 only, so this command is dropped\n");
            }
            Err(error) => return Err(error),
        }
        self.drop_input();
        Ok(true)
    }

    fn read_line(&mut self) -> Result<String, ReadlineError> {
        let prompt = if self.reader.inside_item() { CONTINUATION } else { PROMPT };
        // On these terminals the editor reads plain lines, and would put its prompt among the replies.
        if std::env::var("TERM").is_ok_and(|name| ["dumb", "emacs", "cons25"].contains(&name.as_str())) {
            show(prompt);
            return self.editor.readline("");
        }
        self.editor.readline(prompt)
    }

    fn take(&mut self, line: &str) -> io::Result<bool> {
        match line.trim() {
            _ if self.reader.inside_item() => {}
            "exit" | "quit" | "(quit)" => return Ok(false),
            "help" | "?" | "(help)" => {
                show(HELP);
                return Ok(true);
            }
            _ => {}
        }
        let line = format!("{line}\n");
        self.entry.push_str(&line);
        self.reader.feed(line.as_bytes());
        let goes_on = self.answer()?;
        if !self.reader.inside_item() {
            self.remember();
        }
        Ok(goes_on)
    }

    /// Answers the commands that are complete. False if one of them ends the session.
    fn answer(&mut self) -> io::Result<bool> {
        while let Some(item) = self.reader.next() {
            let name = Words::declared_by(&item);
            let reply = self.session.execute(item, Some(self.console.clone()));
            self.console.progress.erase();
            if self.console.is_interrupted.swap(false, Relaxed) {
                show(ERASE_LINE);
                self.drop_input();
            }
            if let Some(words) = self.editor.helper_mut().filter(|_| !reply.is_error) {
                words.learn(name);
            }
            io::stdout().write_all(reply.text.as_bytes())?;
            reply.warning.as_deref().inspect(|warning| warn(warning));
            if reply.exit {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What is dropped stays in the history, where it can be mended.
    fn drop_input(&mut self) {
        self.reader = Reader::new(self.config.limits);
        self.remember();
    }

    /// A history that cannot be saved, as in a container, lasts for this session.
    fn remember(&mut self) {
        let is_new = self.editor.add_history_entry(std::mem::take(&mut self.entry).trim_end()).unwrap_or(false);
        if let Some(path) = self.history.as_ref().filter(|_| is_new) {
            let _ = path.parent().map(std::fs::create_dir_all);
            let _ = self.editor.append_history(path);
        }
    }
}
