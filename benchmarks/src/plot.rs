//! The two plots of docs/benchmarks.md, as SVG.

use std::path::Path;

use anyhow::Context;
use plotters::prelude::*;

use crate::row::{Row, Verdict, by_contender};

/// A contender's points, as lines in one colour.
type Series<'a> = (&'a str, Vec<Vec<(f64, f64)>>);

pub fn cactus(rows: &[Row], svg: &Path) -> anyhow::Result<()> {
    let series = by_contender(rows).into_iter().map(|(contender, rows)| {
        let mut times: Vec<_> =
            rows.iter().filter(|row| row.decided).map(|row| row.seconds).collect();
        times.sort_by(f64::total_cmp);
        (contender, vec![(1..).map(f64::from).zip(times).collect()])
    });
    let series: Vec<Series> = series.collect();
    let (_, most) = extent(&series, |point| point.0)?;
    draw(svg, &series, 0.0..most + 2.0, "models decided")
}

/// Models whose names differ only after the last hyphen are one family, and make one line.
pub fn depth(rows: &[Row], svg: &Path) -> anyhow::Result<()> {
    let family = |row: &Row| row.model.rsplit_once('-').map(|(family, _)| family.to_owned());
    let series = by_contender(rows).into_iter().map(|(contender, mut rows)| {
        rows.retain(|row| row.decided && row.verdict == Verdict::Unsafe);
        rows.sort_by_key(|row| (family(row), row.depth));
        let point = |row: &&Row| (row.depth.unwrap_or(1).max(1) as f64, row.seconds);
        let families = rows.chunk_by(|a, b| family(a) == family(b));
        (contender, families.map(|rows| rows.iter().map(point).collect()).collect())
    });
    let series: Vec<Series> = series.filter(|(_, lines): &Series| !lines.is_empty()).collect();
    let (least, most) = extent(&series, |point| point.0)?;
    draw(svg, &series, (least / 2.0..most * 2.0).log_scale(), "depth of the bug")
}

fn extent(series: &[Series], axis: fn(&(f64, f64)) -> f64) -> anyhow::Result<(f64, f64)> {
    let values = series.iter().flat_map(|(_, lines)| lines.iter().flatten()).map(axis);
    let spans = values.map(|value| (value, value));
    spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).context("no run has anything to plot")
}

fn draw<X>(svg: &Path, series: &[Series], x_axis: X, x_label: &str) -> anyhow::Result<()>
where
    X: plotters::coord::ranged1d::AsRangedCoord<Value = f64>,
    X::CoordDescType: plotters::coord::ranged1d::ValueFormatter<f64>,
{
    let (fastest, slowest) = extent(series, |point| point.1)?;
    let page = SVGBackend::new(svg, (760, 420)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&page)
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(x_axis, (fastest / 2.0..slowest * 2.0).log_scale())?;
    let (font, plain) = (("sans-serif", 16), |value: &f64| format!("{}", *value as f32));
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .label_style(font)
        .x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .x_desc(x_label)
        .y_desc("seconds")
        .draw()?;
    for (index, (contender, lines)) in series.iter().enumerate() {
        let style =
            [RGBColor(213, 94, 0), RGBColor(0, 114, 178), RGBColor(0, 158, 115), BLACK][index % 4];
        for line in lines {
            chart
                .draw_series(LineSeries::new(line.iter().copied(), style.filled()).point_size(2))?;
        }
        let key = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style.stroke_width(3));
        chart.draw_series(LineSeries::new([], style))?.label(*contender).legend(key);
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerRight)
        .background_style(WHITE)
        .label_font(font)
        .draw()?;
    Ok(page.present()?)
}
