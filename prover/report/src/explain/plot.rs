//! The size of D_t over time, as SVG.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use crr_formats::time::Time;

/// Neighbouring times share a column, so that the picture's size does not grow with the depth.
const COLUMNS: usize = 400;
const WIDTH: f64 = 800.0;
const HEIGHT: f64 = 120.0;

pub fn write(out: &mut impl Write, cubes: &BTreeMap<Time, usize>) -> io::Result<()> {
    let last = cubes.keys().next_back().map_or(1, |time| time.index().max(1));
    let mut columns = vec![0; last.min(COLUMNS)];
    for (time, &count) in cubes {
        let column = time.index().saturating_sub(1) * columns.len() / last;
        columns[column] = count.max(columns[column]);
    }
    let most = columns.iter().copied().max().unwrap_or(0).max(1);
    let step = WIDTH / columns.len() as f64;
    let outline = columns.iter().zip(1..).map(|(&count, column)| {
        let top = HEIGHT * (1.0 - count as f64 / most as f64);
        format!("V{top:.1}H{:.1}", step * f64::from(column))
    });
    let outline: String = outline.collect();
    let (below, middle) = (HEIGHT + 18.0, WIDTH / 2.0);
    writeln!(
        out,
        r#"<svg viewBox="-60 -12 880 160" role="img" aria-label="Cubes in D over time">
<path class="area" d="M0 {HEIGHT}{outline}V{HEIGHT}Z"/><path class="axes" d="M0 0V{HEIGHT}H{WIDTH}"/>
<g text-anchor="end"><text x="-8" y="4">{most}</text><text x="-8" y="{HEIGHT}">0</text>
<text x="-8" y="64">cubes</text><text x="{WIDTH}" y="{below}">{last}</text></g>
<text y="{below}">1</text><text x="{middle}" y="{below}" text-anchor="middle">time t</text></svg>"#
    )
}
