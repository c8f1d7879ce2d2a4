//! Chooses the macros that crr defines on its own, and the reader: slang, or else Yosys's own.

use anyhow::{Result, anyhow};
use bumpalo::Bump;

use super::{
    Options, Pattern, Stopped,
    bridge::Message,
    circuit::{CheckKind, Circuit, Omission, Site},
    netlist,
    slang::{self, Accepted, Compiled, Plan},
    text::{Files, Inputs, Sources},
};

/// The sources under one choice of macros.
pub struct Reading<'a> {
    sources: Sources<'a>,
    warning: Option<String>,
    /// The checks that only another choice has, each with its file.
    passed_over: Vec<(std::path::PathBuf, Site)>,
}

pub struct Reader<'a> {
    pub arena: &'a Bump,
    pub inputs: &'a Inputs,
    pub options: &'a Options,
    pub must_stop: &'a dyn Fn() -> bool,
}

/// What to do with the circuit and the name of its top module.
pub type Finish<'f, T> = &'f dyn Fn(Circuit, &str) -> Result<T>;

impl<'a> Reader<'a> {
    /// Tries each choice of macros that hides no check, with slang and then with Yosys.
    pub fn read<T>(&self, finish: Finish<T>) -> Result<T> {
        let readings = self.readings()?;
        let mut first = None;
        for reading in &readings {
            match self.with_slang(reading, None, finish)? {
                Ok(design) => return Ok(design),
                Err(rejection) => _ = first.get_or_insert(rejection),
            }
        }
        let Some(rejection) = first else { return Err(anyhow!("the sources could not be read")) };
        let for_yosys = readings.iter().max_by_key(|reading| reading.warning.is_some());
        let failure = match for_yosys.map(|it| self.with_yosys(it, &rejection, finish)).transpose()
        {
            Ok(Some(design)) => return design,
            Err(cause) if cause.is::<Stopped>() => return Err(cause),
            failure => failure.err(),
        };
        if let Some(reading) = self.without_formal(&readings[0], &rejection)?
            && let Ok(design) = self.with_slang(&reading, Some(&rejection), finish)?
        {
            return Ok(design);
        }
        // Yosys's own complaints would only repeat slang's.
        let cause = failure.filter(|cause| !cause.is::<netlist::Unreadable>());
        let cause =
            cause.map(|cause| format!("\nYosys's own reader cannot stand in for slang: {cause:#}"));
        Err(anyhow!("{}{}", rejection.text, cause.unwrap_or_default()))
    }

    fn own(&self, name: &str) -> bool {
        let is_given = self.inputs.defines.iter().any(|setting| setting.name == name)
            || self.inputs.undefines.iter().any(|undefined| undefined == name);
        !is_given && self.inputs.macros_by_file.is_none()
    }

    /// Nothing, if the text cannot be preprocessed so.
    fn alternative(&self, macros: &[&str]) -> Result<Option<Sources<'a>>> {
        match self.sources(macros) {
            Err(cause) if cause.is::<Stopped>() => Err(cause),
            sources => Ok(sources.ok()),
        }
    }

    pub fn sources(&self, macros: &[&str]) -> Result<Sources<'a>> {
        let own: Vec<_> = macros.iter().copied().filter(|name| self.own(name)).collect();
        Sources::read(self.arena, self.inputs, &own, self.must_stop)
    }

    /// Libraries give Yosys weaker checks, and designs give it their only ones. So `YOSYS` comes
    /// first only if it adds checks, and is tried at all only if it hides none.
    fn readings(&self) -> Result<Vec<Reading<'a>>> {
        let sources = self.sources(&["FORMAL"])?;
        let asks = self.own("YOSYS") && sources.tested.iter().any(|name| name == "YOSYS");
        let mut plain = Reading { sources, warning: None, passed_over: Vec::new() };
        let Some(sources) =
            asks.then(|| self.alternative(&["FORMAL", "YOSYS"])).transpose()?.flatten()
        else {
            return Ok(vec![plain]);
        };
        let gained = sources.sites_not_in(&plain.sources);
        let is_first = gained.iter().any(|site| site.kind != CheckKind::Qualifier);
        let in_file = |site: Site| (sources.text.files.path(site.place.file).to_owned(), site);
        plain.passed_over = gained.into_iter().map(in_file).collect();
        if !plain.sources.sites_not_in(&sources).is_empty() {
            return Ok(vec![plain]);
        }
        let why = if is_first { "has checks only with it" } else { "can be read only with it" };
        let warning =
            format!("the macro YOSYS is defined, since the design {why}: -U YOSYS prevents that");
        let special = Reading { sources, warning: Some(warning), passed_over: Vec::new() };
        Ok(if is_first { vec![special, plain] } else { vec![plain, special] })
    }

    /// Text that `FORMAL` brings in may be in another tool's syntax, and check nothing.
    fn without_formal(
        &self,
        formal: &Reading,
        rejection: &Rejection,
    ) -> Result<Option<Reading<'a>>> {
        let asks = self.own("FORMAL") && formal.sources.tested.iter().any(|name| name == "FORMAL");
        let sources =
            (asks && rejection.is_syntax).then(|| self.alternative(&[])).transpose()?.flatten();
        let sources = sources.filter(|plain| formal.sources.sites_not_in(plain).is_empty());
        Ok(sources.map(|sources| Reading { sources, warning: None, passed_over: Vec::new() }))
    }

    fn with_slang<T>(
        &self,
        reading: &Reading,
        with_formal: Option<&Rejection>,
        finish: Finish<T>,
    ) -> Result<Result<T, Rejection>> {
        let sources = &reading.sources;
        let tops = sources.tops(&self.options.top)?;
        let boxes = sources.black_boxes(&self.options.black_boxes, &tops);
        let accepted = match slang::compile(sources, [&tops, &boxes], self.options, self.must_stop)?
        {
            Compiled::Accepted(accepted) => accepted,
            Compiled::Rejected { errors, is_syntax } => {
                return Ok(Err(Rejection::of(&errors, is_syntax, sources)));
            }
        };
        let mut plan = Plan::of(&accepted);
        loop {
            match self.translate(reading, (&accepted, &plan), [&tops, &boxes], with_formal, finish)
            {
                Ok(design) => return Ok(Ok(design)),
                Err(cause) => plan.retreat(cause)?,
            }
        }
    }

    fn translate<T>(
        &self,
        reading: &Reading,
        (accepted, plan): (&Accepted, &Plan),
        [tops, boxes]: [&[&str]; 2],
        with_formal: Option<&Rejection>,
        finish: Finish<T>,
    ) -> Result<T> {
        let (sources, mut files) = (&reading.sources, reading.sources.text.files.clone());
        let omitted = reading.omitted(&mut files);
        let mut circuit = self.circuit(reading, &files);
        circuit.boxed_units = boxes.iter().map(|&unit| unit.into()).collect();
        circuit.assignments = self.options.explains.then(Default::default);
        if let Some(rejection) = with_formal {
            circuit.warn_once(&format!(
                "{}; so the macro FORMAL is left undefined",
                rejection.first_line()
            ));
        }
        for wrapper in
            tops.iter().skip(1).filter(|top| self.options.top.iter().all(|it| it != *top))
        {
            circuit.warn_once(&format!(
                "the module {wrapper} binds or reaches into the design, so it is a top too, with any assumptions that it brings"
            ));
        }
        let units = slang::read(accepted, plan, sources, &mut circuit, self.options.probes)?;
        sources.refuse_black_boxes(&units, &[tops, boxes].concat())?;
        omitted.into_iter().for_each(|(site, reason)| circuit.add_omitted(site, reason));
        finish(circuit, tops[0])
    }

    /// The outer error says that Yosys cannot read it either.
    fn with_yosys<T>(
        &self,
        reading: &Reading,
        rejection: &Rejection,
        finish: Finish<T>,
    ) -> Result<Result<T>> {
        let sources = &reading.sources;
        let tops = sources.tops(&self.options.top)?;
        let needs_slang = !self.inputs.given.is_empty() || !self.options.black_boxes.is_empty();
        if tops.len() > 1 || rejection.is_final || needs_slang {
            return Err(netlist::Unreadable.into());
        }
        let mut files = sources.text.files.clone();
        let omitted = reading.omitted(&mut files);
        let mut circuit = self.circuit(reading, &files);
        circuit.warn_once(&format!(
            "{}; so the design is read in Yosys's own dialect",
            rejection.first_line()
        ));
        netlist::read(sources, tops[0], self.options, &mut circuit, self.must_stop)?;
        omitted.into_iter().for_each(|(site, reason)| circuit.add_omitted(site, reason));
        Ok(finish(circuit, tops[0]))
    }

    fn circuit<'c>(&self, reading: &Reading, files: &'c Files) -> Circuit<'c>
    where
        'a: 'c,
    {
        let mut circuit = Circuit::new(files, self.must_stop);
        reading.warning.iter().for_each(|warning| circuit.warn_once(warning));
        circuit.cuts = self.options.cuts.iter().map(|text| Pattern::new(text)).collect();
        if self.options.reset.is_some() {
            circuit.expect_reset();
        }
        circuit
    }
}

impl Reading<'_> {
    /// The checks that these macros leave out. Adds their files.
    fn omitted(&self, files: &mut Files) -> Vec<(Site, Omission)> {
        let mut omitted = self.sources.untaken.clone();
        for (path, site) in &self.passed_over {
            let mut site = site.clone();
            site.place.file = files.add(path);
            if omitted.iter().all(|(known, _)| known.place != site.place) {
                omitted.push((site, Omission::NeedsYosysMacro));
            }
        }
        omitted
    }
}

/// slang's errors.
struct Rejection {
    text: String,
    is_syntax: bool,
    /// No dialect makes them right.
    is_final: bool,
}

impl Rejection {
    fn of(errors: &[Message], is_syntax: bool, sources: &Sources) -> Self {
        let mut text = Message::describe_all(errors, &sources.text.files);
        let has = |codes: &[&str]| errors.iter().any(|error| codes.contains(&&*error.code));
        if has(&["UnknownModule"]) {
            text += "\nAdd the missing source, or its folder with -y, or name it with --blackbox. If only `ifdef FORMAL asks \
                     for it, -U FORMAL leaves that text out";
        }
        let is_final = has(&[
            "UndeclaredIdentifier",
            "TypoIdentifier",
            "CouldNotResolveHierarchicalPath",
            "UnknownModule",
            "DuplicateDefinition",
            "ParameterDoesNotExist",
            "PortDoesNotExist",
            "MaxInstanceDepthExceeded",
            "InfinitelyRecursiveHierarchy",
            "ObjectTooLarge",
            "ErrorTask",
            "FatalTask",
            "StaticAssert",
        ]);
        Self { text, is_syntax, is_final }
    }

    fn first_line(&self) -> &str {
        self.text.lines().next().unwrap_or_default()
    }
}
