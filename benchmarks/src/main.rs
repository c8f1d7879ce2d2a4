//! `crr-bench`: runs crr beside its peers on any folder of models. docs/benchmarks.md shows its use.

mod contender;
mod models;
mod plot;
mod row;
mod summary;

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
    sync::Mutex,
    thread,
};

use anyhow::ensure;
use clap::Parser;

use crate::{contender::Contender, row::Row};

/// Runs crr beside its peers, and sums up the results
#[derive(Parser)]
enum Command {
    /// Run each contender on each model, and print a line of JSON for each run
    Run(Run),
    /// Print a table, and how each contender compares with the first
    Summary { results: PathBuf },
    /// Plot the models decided against the time allowed
    Cactus { results: PathBuf, svg: PathBuf },
    /// Plot the time to find a bug against its depth
    Depth { results: PathBuf, svg: PathBuf },
}

#[derive(clap::Args)]
struct Run {
    /// AIGER or BTOR2 files, or folders to search. An expected.tsv beside or above them is checked
    #[arg(required = true)]
    models: Vec<PathBuf>,
    /// Such as "abc pdr", "ric3 -e kind", "check --engine crr", "PATH/crr check" or "range --random
    /// 0.7". Of "LABEL: A | B" the fastest counts. In crr's arguments, BELOW stands for one less than
    /// the model's shortest depth
    #[arg(long = "contender", short, required = true)]
    contenders: Vec<Contender>,
    /// Seconds for each run
    #[arg(long, default_value_t = 10)]
    timeout: u32,
    /// Also time `crr-verify --jobs 1` on each certificate
    #[arg(long)]
    recheck: bool,
    /// Runs at a time. More than one suits only contenders that use one core
    #[arg(long, default_value_t = 1)]
    lanes: usize,
}

impl Run {
    fn run(&self) -> anyhow::Result<()> {
        let models = models::find(&self.models)?;
        let runs = models.iter().flat_map(|model| self.contenders.iter().map(move |c| (model, c)));
        let runs = Mutex::new(runs);
        let lane = || -> anyhow::Result<usize> {
            let mut faults = 0;
            let next = || runs.lock().expect("taking a run does not panic").next();
            while let Some((model, contender)) = next() {
                let row = contender.run(model, self.timeout, self.recheck)?;
                faults += usize::from(row.fault.is_some());
                writeln!(io::stdout().lock(), "{}", serde_json::to_string(&row)?)?;
            }
            Ok(faults)
        };
        let faults: usize = thread::scope(|scope| {
            let lanes: Vec<_> = (0..self.lanes).map(|_| scope.spawn(lane)).collect();
            lanes
                .into_iter()
                .map(|lane| lane.join().expect("a lane has panicked"))
                .sum::<Result<_, _>>()
        })?;
        ensure!(
            faults == 0,
            "{faults} runs failed, or contradict expected.tsv: see their \"fault\""
        );
        Ok(())
    }
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(run) => run.run(),
        Command::Summary { results } => Row::read_all(&results)
            .and_then(|rows| Ok(io::stdout().write_all(summary::of(&rows).as_bytes())?)),
        Command::Cactus { results, svg } => {
            Row::read_all(&results).and_then(|r| plot::cactus(&r, &svg))
        }
        Command::Depth { results, svg } => {
            Row::read_all(&results).and_then(|r| plot::depth(&r, &svg))
        }
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
