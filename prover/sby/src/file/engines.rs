//! `[engines]`. crr runs none of them, but an engine and its arguments say what is asked.
//!
//! Each argument is known to leave the question alone, or is obeyed. Any other is refused.

use crr_frontend::{Encoding, Memories};

use super::{Damage, Line, Mode, Options};
use crate::is_among;

const SMT_SOLVERS: &str = "yices z3 boolector bitwuzla cvc4 cvc5 mathsat abc";
/// Not all of a solver's options are tuning: z3's `rewriter.hi_div0` changes a quotient by 0.
const SMT_SOLVER_TUNING: &str = "-ack rewriter.cache_all=true opt.enable_sat=true";
const SMTBMC_TUNING: &str = "--stdt --unroll --nounroll --dumpsmt2 --progress --keep-going";
/// After `--`, for the program `yosys-smtbmc`.
const PROGRAM_TUNING: &str = "-v --unroll --noincr --noprogress --nocomments --noinfo --binary \
    --keep-going --dump-all --detect-loops --track-assumes --minimize-assumes";
const PROGRAM_TUNING_WITH_VALUE: &str = "--logic --timeout --dump-smt2";
/// These keep every output's value in every cycle.
const ABC_OPTIMISATIONS: &str = "strash balance rewrite refactor dc2 fraig scleanup lcorr scorr";
/// ABC's capital letters take a value.
const BMC3_TUNING: &str = "THGCPQRLWaxdursgcvz";
const PDR_TUNING: &str = "MFCDQTHGSLIXalxrmuyfqipdegjonctkvwzb";

const AIGER: Encoding = Encoding { memories: Memories::Registers, is_synthesised: true };

/// What one line asks.
struct Engine {
    depth: u32,
    encoding: Encoding,
    presat: bool,
    is_smtbmc: bool,
    takes_skip: bool,
}

/// Makes the options ask all that any of the engines would.
pub fn obey(lines: &[Line], options: &mut Options) -> Result<(), Damage> {
    let Some(first) = lines.first().filter(|_| options.mode != Mode::Prep) else { return Ok(()) };
    let mut engines: Vec<Engine> = Vec::new();
    for line in lines.iter().filter(|line| line.text != "none") {
        let refusal = |cause| line.damage(format!("the engine `{}`: {cause}", line.text));
        let engine = Engine::parse(&line.text, options).map_err(refusal)?;
        // More runs would be no caution here: they might reach a cover that the engine does not.
        let differs = engines.iter().any(|other| other.encoding != engine.encoding);
        if options.mode == Mode::Cover && differs {
            let cause = "in cover mode, give `--nomem` or `--stbv` to all engines or to none";
            return Err(refusal(cause.into()));
        }
        engines.push(engine);
    }
    let Some(Engine { encoding: Encoding { memories, .. }, .. }) = engines.first() else {
        return Err(first.damage("the engine `none` checks nothing: use `smtbmc`, or `mode prep`"));
    };
    let agree = engines.iter().all(|engine| engine.encoding.memories == *memories);
    options.encoding = Encoding {
        memories: if agree { *memories } else { Memories::Any },
        is_synthesised: engines.iter().any(|engine| engine.encoding.is_synthesised),
    };
    options.depth = engines.iter().map(|engine| engine.depth).max().unwrap_or(options.depth);
    options.keeps_going = lines.iter().any(|line| is_among("--keep-going", &line.text));
    options.presat = engines.iter().any(|engine| engine.presat);
    options.may_give_up = engines.iter().all(|engine| engine.is_smtbmc);
    Ok(())
}

impl Engine {
    fn parse(text: &str, options: &Options) -> Result<Self, String> {
        use Mode::{Bmc, Cover, Live, Prove};
        let mut engine = Self {
            depth: options.depth,
            encoding: AIGER,
            presat: false,
            is_smtbmc: false,
            takes_skip: false,
        };
        let words = Vec::from_iter(text.split_whitespace());
        let modes: &[Mode] = match *words {
            ["smtbmc", ref arguments @ ..] => {
                engine.smtbmc(arguments, options.mode)?;
                &[Bmc, Prove, Cover]
            }
            ["abc", ref arguments @ ..] => &[engine.abc(arguments)?],
            ["btor", ref arguments @ ..] => {
                let solver = only_solver(without_seed(arguments), "btormc pono")?;
                (engine.encoding, engine.takes_skip) = (Encoding::default(), solver == "btormc");
                &[Bmc, Cover]
            }
            ["aiger", ref arguments @ ..] => {
                match only_solver(arguments, "suprove avy rIC3 aigbmc imctk-eqy-engine")? {
                    "rIC3" => &[Bmc, Prove],
                    "aigbmc" => &[Bmc],
                    "suprove" => &[Prove, Live],
                    _ => &[Prove],
                }
            }
            ["itp", ref arguments @ ..] => match *arguments {
                // A proof holds for any bound.
                [] => &[Prove],
                [bound] | [bound, "0"] if bound.parse::<u32>().is_ok() => &[Prove],
                [.., last] => return Err(unknown(last)),
            },
            _ => return Err("crr knows smtbmc, abc, btor, aiger, itp and none".into()),
        };
        if !modes.contains(&options.mode) {
            let usual = if options.mode == Live { "aiger suprove" } else { "smtbmc" };
            return Err(format!("it is not for this `mode`: use `{usual}`"));
        } else if options.skip > 0 && !engine.takes_skip {
            return Err("the option `skip` is only for `smtbmc` and `btor btormc`".into());
        }
        Ok(engine)
    }

    /// `smtbmc [OPTION...] [SOLVER [SOLVER'S OPTION...]] [-- PROGRAM'S OPTION...]`
    fn smtbmc(&mut self, mut words: &[&str], mode: Mode) -> Result<(), String> {
        (self.is_smtbmc, self.takes_skip, self.presat) = (true, true, true);
        let (mut nomem, mut stbv, mut syn, mut half) = (false, false, false, None);
        while let [option, ref rest @ ..] = *without_seed(words) {
            words = without_seed(words);
            match option {
                "--" => {
                    words = rest;
                    break;
                }
                "--nomem" => nomem = true,
                "--stbv" => stbv = true,
                "--syn" if mode != Mode::Cover => syn = true,
                "--presat" | "--nopresat" => self.presat = option == "--presat",
                // Each is half of a proof, and crr does the whole.
                "--basecase" | "--induction" if *half.get_or_insert(option) == option => {}
                _ if is_among(option, SMTBMC_TUNING) => {}
                _ if option.starts_with('-') => return Err(unknown(option)),
                _ => break,
            }
            words = rest;
        }
        let memories = match (nomem, stbv) {
            (true, _) => Memories::Registers,
            (false, true) => Memories::BitVector,
            (false, false) => Memories::Array,
        };
        self.encoding = Encoding { memories, is_synthesised: syn };

        let mut parts = without_seed(words).split(|word| *word == "--");
        for (index, word) in parts.next().unwrap_or_default().iter().enumerate() {
            if !is_among(word, if index == 0 { SMT_SOLVERS } else { SMT_SOLVER_TUNING }) {
                return Err(unknown(word));
            }
        }
        let mut words = parts.flatten();
        while let Some(&word) = words.next() {
            let (name, value) = word.split_once('=').map_or((word, None), |(a, b)| (a, Some(b)));
            let is_known = match name {
                _ if is_among(word, PROGRAM_TUNING) => true,
                "--presat" => {
                    self.presat = true;
                    true
                }
                "-s" => words.next().is_some_and(|solver| is_among(solver, SMT_SOLVERS)),
                _ if is_among(name, PROGRAM_TUNING_WITH_VALUE) => {
                    value.is_some() || words.next().is_some()
                }
                _ => false,
            };
            if !is_known {
                return Err(unknown(word));
            }
        }
        Ok(())
    }

    /// `abc [COMMAND;...] bmc3|pdr [OPTION...]`. Returns the mode that it is for.
    fn abc(&mut self, words: &[&str]) -> Result<Mode, String> {
        let start = words.iter().rposition(|word| word.ends_with(';')).map_or(0, |at| at + 1);
        let is_optimisation = |word: &str| is_among(word.trim_end_matches(';'), ABC_OPTIMISATIONS);
        if let Some(word) = words[..start].iter().find(|word| !is_optimisation(word)) {
            return Err(unknown(word));
        }
        let mut words = words[start..].iter().copied().filter(|word| *word != "--keep-going");
        let (mode, tuning) = match words.next() {
            Some("bmc3") => (Mode::Bmc, BMC3_TUNING),
            Some("pdr") => (Mode::Prove, PDR_TUNING),
            Some("sim3") => {
                return Err("`sim3` looks past `depth`: use `abc bmc3`, or `mode prove`".into());
            }
            Some(other) => return Err(unknown(other)),
            None => return Err("it needs a command: `bmc3` or `pdr`".into()),
        };
        while let Some(word) = words.next() {
            for letter in word.strip_prefix('-').ok_or_else(|| unknown(word))?.chars() {
                let value = if letter.is_ascii_uppercase() { words.next() } else { Some("") };
                if (mode, letter) == (Mode::Bmc, 'F') {
                    let frames = value.and_then(|value| value.parse::<i32>().ok());
                    let frames = frames.filter(|&frames| frames > 0);
                    self.depth = frames.ok_or("`-F` needs a number of steps above 0")? as u32;
                } else if !tuning.contains(letter) || value.is_none_or(|text| text.contains(';')) {
                    return Err(unknown(word));
                }
            }
        }
        Ok(mode)
    }
}

fn without_seed<'a, 'b>(words: &'a [&'b str]) -> &'a [&'b str] {
    match words {
        ["--seed", _, rest @ ..] => rest,
        [seed, rest @ ..] if seed.starts_with("--seed=") => rest,
        _ => words,
    }
}

fn only_solver<'a>(words: &[&'a str], solvers: &str) -> Result<&'a str, String> {
    match *words {
        [] => Err(format!("it needs a solver: one of {}", solvers.replace(' ', ", "))),
        [solver, ..] if !is_among(solver, solvers) => Err(unknown(solver)),
        [solver] => Ok(solver),
        [_, argument, ..] => Err(unknown(argument)),
    }
}

fn unknown(argument: &str) -> String {
    format!(
        "crr cannot obey `{argument}`, which may change what is checked. Remove it, or say the \
         same in [options] or in the design"
    )
}
