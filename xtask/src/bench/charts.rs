//! The charts in docs/charts.

use std::ops::Range;

use anyhow::Result;
use benches::{OURS, Unit};
use plotters::coord::Shift;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::run::{Row, Run};
use super::table::{digits, quantity};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const WIDTH: u32 = 840;
const INK: RGBColor = RGBColor(0x24, 0x29, 0x2F);
const FAINT: RGBColor = RGBColor(0x65, 0x6D, 0x76);
const GRID: RGBColor = RGBColor(0xE4, 0xE7, 0xEB);
const RED: RGBColor = RGBColor(0xC6, 0x30, 0x2B);
const BLUE: RGBColor = RGBColor(0x2F, 0x6F, 0xB3);
const GREY: RGBColor = RGBColor(0xA5, 0xAD, 0xB7);
/// Ours comes last, so that it is drawn on top.
const MAPS: [(&str, RGBColor); 3] = [("griddle", GREY), ("hashbrown", BLUE), (OURS, RED)];

/// Returns each chart's file name and text.
pub(super) fn draw(run: &Run) -> Result<[(&'static str, String); 3]> {
    let titles = [
        "Insert latency as a map grows",
        "The slowest of each 20,000 inserts, on a logarithmic scale",
    ];
    let latency = chart(run, titles, 440, &MAPS, |area| {
        let top = 10_f64.powf(highest(run, "pause/curve").log10().ceil());
        curves(area, run, ("pause/curve", Unit::Nanoseconds), (10.0..top).log_scale())
    })?;

    let titles = ["Memory as a map grows", "The most heap held during each 20,000 inserts"];
    let memory = chart(run, titles, 440, &MAPS, |area| {
        let range: Range<f64> = 0.0..1.05 * highest(run, "heap/curve");
        curves(area, run, ("heap/curve", Unit::Bytes), range)
    })?;

    let rows = Vec::from_iter(run.rows().into_iter().filter(|row| row.fits("resident/*")));
    let titles =
        ["Bytes an item beside Valkey", "Resident memory, with Valkey under its better allocator"];
    let bytes =
        chart(run, titles, 700, &[("Valkey", BLUE), (OURS, RED)], |area| bars(area, &rows))?;
    Ok([
        ("insert-latency.svg", latency),
        ("memory-over-time.svg", memory),
        ("bytes-an-item.svg", bytes),
    ])
}

fn text(size: u32, colour: &RGBColor, align: HPos) -> TextStyle<'_> {
    ("sans-serif", size).into_font().color(colour).pos(Pos::new(align, VPos::Center))
}

/// Draws the titles, the key and the run's name around a `plot`.
fn chart(
    run: &Run,
    [title, subtitle]: [&str; 2],
    height: u32,
    key: &[(&str, RGBColor)],
    plot: impl FnOnce(&Area<'_>) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    area.fill(&WHITE)?;
    area.draw_text(title, &text(24, &INK, HPos::Left), (20, 26))?;
    area.draw_text(subtitle, &text(16, &FAINT, HPos::Left), (20, 52))?;
    area.draw_text(&run.notes[0], &text(13, &FAINT, HPos::Left), (20, height as i32 - 14))?;
    let mut x = WIDTH as i32 - 10;
    for (side, colour) in key {
        x -= 40 + 8 * side.len() as i32;
        area.draw(&Rectangle::new([(x, 20), (x + 12, 32)], colour.filled()))?;
        area.draw_text(side, &text(16, &INK, HPos::Left), (x + 18, 27))?;
    }
    plot(&area.margin(76, 30, 20, 30))?;
    area.present()?;
    drop(area);
    Ok(svg)
}

fn highest(run: &Run, name: &str) -> f64 {
    run.figures.iter().filter(|it| it.name == name).map(|it| it.value).fold(0.0, f64::max)
}

/// Draws one line for each map.
fn curves<Y>(area: &Area<'_>, run: &Run, (name, unit): (&str, Unit), values: Y) -> Result<()>
where
    Y: plotters::coord::ranged1d::AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    let points = || run.figures.iter().filter(|figure| figure.name == name);
    let millions = |size: usize| size as f64 / 1e6;
    let end = millions(points().map(|point| point.size).max().unwrap_or(1));
    let mut chart = ChartBuilder::on(area)
        .x_label_area_size(46)
        .y_label_area_size(62)
        .build_cartesian_2d(0.0..end, values)?;
    let label = |&value: &f64| quantity(value, unit).replace(".00 ", " ").replace(".0 ", " ");
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(GREY)
        .label_style(("sans-serif", 15, &INK))
        .x_labels(6)
        .y_labels(9)
        .x_desc("million u64 pairs inserted")
        .x_label_formatter(&|millions| format!("{millions:.0}"))
        .y_label_formatter(&label)
        .draw()?;
    for (side, colour) in MAPS {
        let line = points().filter(|it| it.side == side).map(|it| (millions(it.size), it.value));
        chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?;
    }
    Ok(())
}

/// Draws a pair of bars for each shape.
fn bars(area: &Area<'_>, rows: &[Row<'_>]) -> Result<()> {
    const LABELS: i32 = 170;
    const BAR: i32 = 17;
    let (width, height) = area.dim_in_pixel();
    let most = rows.iter().map(|row| row.ours.value.max(row.peer.value)).fold(1.0, f64::max);
    let scale = f64::from(width as i32 - LABELS - 120) / most;
    for (row, place) in rows.iter().zip(0..) {
        let top = place * height as i32 / rows.len() as i32;
        let shape = row.ours.name.trim_start_matches("resident/").replace('-', " ");
        let shape = shape.replace("100 byte", "100-byte").replace("ttl", "TTL");
        area.draw_text(&shape, &text(16, &INK, HPos::Right), (LABELS - 10, top + BAR))?;
        let ours = format!("{}  ({}×)", digits(row.ours.value), digits(row.score()));
        let pair =
            [(row.ours, ours, RED, top), (row.peer, digits(row.peer.value), BLUE, top + BAR)];
        for (figure, label, colour, top) in pair {
            let end = LABELS + (figure.value * scale) as i32;
            area.draw(&Rectangle::new([(LABELS, top), (end, top + BAR - 1)], colour.filled()))?;
            area.draw_text(&label, &text(15, &colour, HPos::Left), (end + 6, top + BAR / 2))?;
        }
    }
    Ok(())
}
