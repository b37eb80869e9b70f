//! Bars and lines, in SVG.

use maud::{Markup, html};

pub(super) struct Bar {
    pub(super) count: u64,
    /// What pointing at it shows.
    pub(super) title: String,
    pub(super) link: Option<String>,
}

/// There is `room` for this many, and the last is on the right. Words beside it must say what it shows.
pub(super) fn bars(bars: &[Bar], room: usize, ends: [Markup; 2]) -> Markup {
    let most = bars.iter().map(|bar| bar.count).max().unwrap_or(0).max(1);
    html! {
        svg.chart viewBox={ "0 0 " (room * 10) " 100" } preserveAspectRatio="none" aria-hidden="true" {
            @for (bar, place) in bars.iter().rev().zip((0..room).rev()) {
                @let tall = (bar.count * 100 / most).max(1);
                a href=[&bar.link] tabindex="-1" {
                    title { (bar.title) }
                    rect x=(place * 10 + 1) y=(100 - tall) width="8" height=(tall) rx="1.5" {}
                }
            }
        }
        (axis(ends))
    }
}

pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) title: String,
}

/// From the least value to the greatest. `about` is for those who can't see it.
pub(super) fn line(points: &[Point], about: &str, ends: [Markup; 2]) -> Markup {
    let scale = |of: fn(&Point) -> f64, size: f64| {
        let (low, high) = points
            .iter()
            .map(of)
            .fold((f64::MAX, f64::MIN), |(low, high), own| (low.min(own), high.max(own)));
        move |point: &Point| {
            if high > low {
                (of(point) / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0) * size
            } else {
                size / 2.0
            }
        }
    };
    let (across, up) = (scale(|point| point.x, 1_000.0), scale(|point| point.y, 100.0));
    let place = |point: &Point| format!("{:.1},{:.1}", across(point), 100.0 - up(point));
    html! {
        svg.chart.line viewBox="0 0 1000 100" preserveAspectRatio="none" role="img" aria-label=(about) {
            polyline points=(Vec::from_iter(points.iter().map(place)).join(" ")) {}
            @for point in points { path d={ "M" (place(point)) "h0" } { title { (point.title) } } }
        }
        (axis(ends))
    }
}

fn axis(ends: [Markup; 2]) -> Markup {
    html! { div.axis { @for end in ends { span { (end) } } } }
}
