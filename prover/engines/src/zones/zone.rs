//! Difference bound matrices (Dill, 1989): bounds on some counters, and on the difference of any two.

/// A counter's value, a difference, or a time.
pub type Number = i64;

/// No bound. Two of these can be added.
pub const UNBOUNDED: Number = Number::MAX / 4;

/// Both ends belong to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: Number,
    pub high: Number,
}

/// What a frame does to a counter.
#[derive(Clone, Copy, PartialEq)]
pub enum Update {
    Add(Number),
    Load(Interval),
}

/// The bound on one variable minus another. Variable 0 is the constant 0, and the counters follow. In a
/// timed zone the time comes last, and has only lower bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(pub usize, pub usize);

/// It is not empty, and each bound is as tight as the others make it.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    size: usize,
    bounds: Vec<Number>,
}

fn sum(one: Number, other: Number) -> Number {
    if one.max(other) >= UNBOUNDED { UNBOUNDED } else { one + other }
}

impl Interval {
    pub fn point(value: Number) -> Self {
        Self { low: value, high: value }
    }

    pub fn meets(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }
}

impl std::ops::Index<Cell> for Zone {
    type Output = Number;

    fn index(&self, Cell(row, column): Cell) -> &Number {
        &self.bounds[row * self.size + column]
    }
}

impl std::ops::IndexMut<Cell> for Zone {
    fn index_mut(&mut self, Cell(row, column): Cell) -> &mut Number {
        &mut self.bounds[row * self.size + column]
    }
}

impl Zone {
    pub fn of(intervals: &[Interval]) -> Self {
        let size = intervals.len() + 1;
        let mut zone = Self { size, bounds: vec![0; size * size] };
        (1..).zip(intervals).for_each(|(variable, &interval)| zone.load(variable, interval));
        zone
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        let size = self.size;
        (0..size * size).map(move |at| Cell(at / size, at % size)).filter(|it| it.0 != it.1)
    }

    /// The counters are counted from 0.
    pub fn interval(&self, counter: usize) -> Interval {
        Interval { low: -self[Cell(0, counter + 1)], high: self[Cell(counter + 1, 0)] }
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.bounds.iter().zip(&other.bounds).all(|(own, other)| own >= other)
    }

    /// The least zone around both.
    pub fn join(&mut self, other: &Self) {
        self.bounds.iter_mut().zip(&other.bounds).for_each(|(own, &it)| *own = it.max(*own));
    }

    pub fn meet(mut self, other: &Self) -> Option<Self> {
        self.bounds.iter_mut().zip(&other.bounds).for_each(|(own, &it)| *own = it.min(*own));
        self.closed()
    }

    /// After bounds have been set directly.
    pub fn closed(mut self) -> Option<Self> {
        let size = self.size;
        for via in 0..size {
            for row in 0..size {
                let first = self.bounds[row * size + via];
                for column in 0..size {
                    let path = sum(first, self.bounds[via * size + column]);
                    let own = &mut self.bounds[row * size + column];
                    *own = path.min(*own);
                }
                if self.bounds[row * size + row] < 0 {
                    return None;
                }
            }
        }
        Some(self)
    }

    /// With an interval for each of the first counters.
    pub fn within(&self, guard: &[Interval]) -> Option<Self> {
        let meets = guard.iter().enumerate().all(|(at, it)| it.meets(self.interval(at)));
        meets.then(|| self.clone())?.bounded(guard)
    }

    fn bounded(mut self, guard: &[Interval]) -> Option<Self> {
        for (variable, &Interval { low, high }) in (1..).zip(guard) {
            self[Cell(variable, 0)] = self[Cell(variable, 0)].min(high);
            self[Cell(0, variable)] = self[Cell(0, variable)].min(-low);
        }
        self.closed()
    }

    fn load(&mut self, variable: usize, Interval { low, high }: Interval) {
        for other in (0..self.size).filter(|&other| other != variable) {
            self[Cell(variable, other)] = sum(high, self[Cell(0, other)]);
            self[Cell(other, variable)] = sum(self[Cell(other, 0)], -low);
        }
    }

    fn add(&mut self, variable: usize, amount: Number) {
        for other in (0..self.size).filter(|&other| other != variable) {
            self[Cell(variable, other)] = sum(self[Cell(variable, other)], amount);
            self[Cell(other, variable)] = sum(self[Cell(other, variable)], -amount);
        }
    }

    /// The time has no update of its own.
    fn update(updates: &[Update], variable: usize) -> Update {
        let of = |counter| updates.get(counter).copied().unwrap_or(Update::Add(1));
        variable.checked_sub(1).map_or(Update::Add(0), of)
    }

    /// The successors of the points that obey the guard.
    pub fn after(&self, guard: &[Interval], updates: &[Update]) -> Option<Self> {
        let mut zone = self.within(guard)?;
        for variable in 1..self.size {
            match Self::update(updates, variable) {
                Update::Add(amount) => zone.add(variable, amount),
                Update::Load(interval) => zone.load(variable, interval),
            }
        }
        Some(zone)
    }

    /// A zone around the successors after any number of such frames. The loads must have been made.
    pub fn after_many(&self, guard: &[Interval], updates: &[Update]) -> Option<Self> {
        let rate = |variable| match Self::update(updates, variable) {
            Update::Add(amount) => amount,
            Update::Load(_) => 0,
        };
        let mut zone = self.within(guard)?;
        self.cells().filter(|it| rate(it.0) > rate(it.1)).for_each(|cell| zone[cell] = UNBOUNDED);
        zone.bounded(guard)?.after(guard, updates)
    }

    /// The points of `among` that obey the guard, and have a successor here.
    pub fn before(&self, guard: &[Interval], updates: &[Update], among: &Self) -> Option<Self> {
        let any = Interval { low: 0, high: UNBOUNDED };
        let loaded = updates.iter().map(|it| if let Update::Load(own) = it { *own } else { any });
        let mut zone = self.within(&Vec::from_iter(loaded))?;
        for variable in 1..self.size {
            match Self::update(updates, variable) {
                Update::Add(amount) => zone.add(variable, -amount),
                Update::Load(_) => zone.load(variable, any),
            }
        }
        zone.bounds.iter_mut().zip(&among.bounds).for_each(|(own, &it)| *own = it.min(*own));
        zone.bounded(guard)
    }
}

#[test]
fn a_wait_keeps_the_difference_and_ends_at_the_guard() {
    let (any, steps) = (Interval { low: 0, high: 1000 }, [Update::Add(1); 2]);
    let start = Zone::of(&[Interval::point(0), Interval::point(7)]);
    let waited = start.after_many(&[Interval { low: 0, high: 99 }, any], &steps).unwrap();
    assert_eq!(waited.interval(1), Interval { low: 8, high: 107 });
    assert_eq!([waited[Cell(2, 1)], waited[Cell(1, 2)]], [7, -7]);
    let (tick, reload) =
        ([Interval::point(100), any], [Update::Load(Interval::point(0)), steps[0]]);
    let ticked = waited.after(&tick, &reload).unwrap();
    assert_eq!(ticked, Zone::of(&[Interval::point(0), Interval::point(108)]));
    assert_eq!(ticked.before(&[any; 2], &reload, &waited), waited.within(&tick));
}
