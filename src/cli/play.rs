//! `tidewise play`: runs a controller, with a line of inputs and a line of answers per instant.

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use serde_json::Value;

use super::{Exit, output, stream};
use crate::formats::Source;
use crate::formats::stream::{json_value, parse_value};
use crate::report::printable;
use crate::stream::{Controller, Game, Stream};
use crate::{Error, Options};

const LONGEST_LINE: usize = 1 << 22;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    /// A stream program with inputs, or the controller that was exported from one as JSON
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// Print each answer as one JSON object
    #[arg(long)]
    json: bool,
    /// Show no warnings and no prompt
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    stream: stream::Flags,
}

pub(super) fn run(args: &Args) -> Result<Exit, Error> {
    if args.file.as_os_str() == "-" {
        return Err(Error::input(
            "`play` reads its inputs from standard input, so FILE cannot be `-`",
        ));
    }
    let source = Source::read(&args.file, None)?;
    let controller = load(args, &source).map_err(|error| error.in_file(&source.name))?;
    let inputs: Vec<&Stream> = controller.inputs().collect();
    let names: Vec<&str> = inputs.iter().map(|stream| stream.name()).collect();
    if io::stdin().is_terminal() && !args.quiet {
        output::note(format_args!(
            "Type {} on one line for each instant.",
            printable(&names.join(", "))
        ));
    }
    let (mut player, mut lines) = (controller.start(), Lines::new());
    for number in 1.. {
        let Some(line) = lines.next()? else { break };
        let words = words(&line);
        if words.is_empty() || number == 1 && words == names {
            continue;
        }
        let step = parse_inputs(&inputs, &words).and_then(|values| player.step(&values));
        let place =
            |error: Error| error.at(&("\n".repeat(number - 1) + &line), number - 1..usize::MAX);
        let letter = step.map_err(|error| place(error).in_file("<stdin>"))?;
        if !answer(controller.streams(), &letter, args.json)? {
            break;
        }
    }
    Ok(Exit::Answer)
}

fn load(args: &Args, source: &Source) -> Result<Controller, Error> {
    if source.text.trim_start().starts_with('{') {
        args.stream.refuse_changes("an exported controller")?;
        return Controller::from_json(source);
    }
    let mut program = args.stream.read(source, args.quiet)?;
    program.configure(args.stream.settings().wanting(false, true));
    if !program.has_inputs() {
        return Err(Error::input("the program has no input to answer")
            .with_help("declare one as `input x : [0, 1];`"));
    }
    let outcome = program.solve(&Options::new())?;
    outcome.warnings.iter().filter(|_| !args.quiet).for_each(output::warning);
    match outcome.game {
        None => Err(Error::limit("a limit came before the controller")),
        Some(Game::Realizable(controller)) => Ok(controller),
        _ => Err(Error::input("the program is unrealizable, so it has no controller")
            .with_help("`tidewise solve` shows how the environment wins")),
    }
}

/// Standard input, in UTF-8 or marked UTF-16, with any line ends. It never waits for more than a
/// line, since the next one may depend on the answer.
struct Lines {
    /// `None` once the input has ended.
    decoder: Option<encoding_rs::Decoder>,
    text: String,
    /// How much of `text` has been returned.
    taken: usize,
    follows_return: bool,
}

impl Lines {
    fn new() -> Lines {
        let decoder = Some(encoding_rs::UTF_8.new_decoder());
        Lines { decoder, text: String::new(), taken: 0, follows_return: false }
    }

    fn next(&mut self) -> Result<Option<String>, Error> {
        let mut line = String::new();
        while self.taken < self.text.len() || self.refill()? {
            let rest = &self.text[self.taken..];
            if std::mem::take(&mut self.follows_return) && rest.starts_with('\n') {
                self.taken += 1;
                continue;
            }
            let piece = rest.split_inclusive(['\r', '\n']).next().unwrap_or_default();
            line += piece;
            self.taken += piece.len();
            if line.len() > LONGEST_LINE {
                return Err(Error::input("a line of input is longer than 4 MiB"));
            }
            if line.ends_with(['\r', '\n']) {
                self.follows_return = line.ends_with('\r');
                break;
            }
        }
        Ok((!line.is_empty()).then(|| line.trim_start_matches('\u{feff}').trim_end().into()))
    }

    /// Replaces `text` with what has arrived, and returns false if the input had ended.
    fn refill(&mut self) -> Result<bool, Error> {
        let Some(decoder) = &mut self.decoder else { return Ok(false) };
        let mut input = io::stdin().lock();
        let bytes = match input.fill_buf() {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => return Ok(true),
            read => {
                read.map_err(|cause| Error::io(format!("cannot read standard input: {cause}")))?
            }
        };
        // A malformed byte becomes a replacement character, which takes three.
        (self.text, self.taken) = (String::with_capacity(3 * bytes.len() + 16), 0);
        _ = decoder.decode_to_string(bytes, &mut self.text, bytes.is_empty());
        let length = bytes.len();
        input.consume(length);
        self.decoder.take_if(|_| length == 0);
        Ok(true)
    }
}

/// The words of a line before any comment, with `name = value` as one word.
pub(crate) fn words(line: &str) -> Vec<String> {
    let line = line.split('#').next().unwrap_or_default();
    let line = line.split('=').map(str::trim).collect::<Vec<_>>().join("=");
    let words = line.split(|c: char| c.is_whitespace() || c == ',' || c == ';');
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// Values in the order of the inputs, or `name=value` in any order.
pub(crate) fn parse_inputs(inputs: &[&Stream], words: &[String]) -> Result<Vec<i64>, Error> {
    let names = || inputs.iter().map(|stream| stream.name());
    if words.len() != inputs.len() {
        let wanted = names().collect::<Vec<_>>().join(", ");
        return Err(Error::input(format!("expected one value for each input: {wanted}")));
    }
    let mut values = vec![None; inputs.len()];
    for (place, word) in words.iter().enumerate() {
        let (name, text) = word.split_once('=').unwrap_or((inputs[place].name(), word));
        let unknown =
            || Error::input(format!("`{name}` is not an input")).suggesting(name, names());
        let place = names().position(|known| known == name).ok_or_else(unknown)?;
        let value = parse_value(inputs[place], text)?;
        if !inputs[place].range().contains(value) {
            let (lo, hi) = inputs[place].values().into_inner();
            return Err(Error::input(format!("`{name}` must be in {lo}..{hi}, and is {text}")));
        }
        if values[place].replace(value).is_some() {
            return Err(Error::input(format!("`{name}` is given twice")));
        }
    }
    Ok(values.into_iter().flatten().collect())
}

/// Prints the streams that are not inputs, and says whether anyone is still reading.
fn answer(streams: &[Stream], letter: &[i64], as_json: bool) -> Result<bool, Error> {
    let outputs = streams.iter().zip(letter).filter(|(stream, _)| !stream.is_input());
    if as_json {
        let fields = outputs.map(|(stream, &value)| (stream.name(), json_value(stream, value)));
        return output::json(&Value::from_iter(fields));
    }
    let pairs: Vec<_> =
        outputs.map(|(s, &value)| format!("{}={}", s.name(), s.show(value))).collect();
    output::print(|out| writeln!(out, "{}", printable(&pairs.join(" "))))
}
