//! Lays out axes, shapes and a legend as SVG.

use super::region::Position;
use super::shape::Shape;
use super::window::Window;
use crate::present::wrap::within;

const SIDE: f64 = 480.0;
/// The height of a plot over one variable.
const STRIP: f64 = 120.0;
const LEFT: f64 = 76.0;
const TOP: f64 = 16.0;
const RIGHT: f64 = 24.0;
const LINE: f64 = 22.0;
/// Between the lines of one entry of the legend.
const LEADING: f64 = 16.0;
/// The legend is in a fixed-width font, so that these many characters fit whatever they are.
const LEGEND_FONT: &str = r#"font-family="monospace" font-size="12""#;
const LABEL_CHARACTERS: usize = 61;
const NOTE_CHARACTERS: usize = 66;
/// As many of the widest letters as fit along an axis.
const TITLE_CHARACTERS: usize = 32;

/// The first line of a plot has these two ends.
const OPENING: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" width=""#;
const ATTRIBUTES: &str = r#" role="img" font-family="sans-serif" font-size="13" stroke-linejoin="round">"#;

/// Whether a file that starts so was drawn here, and not by anything else that writes SVG.
pub fn is_plot(head: &[u8]) -> bool {
    let line = head.split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii_end();
    line.starts_with(OPENING.as_bytes()) && line.ends_with(ATTRIBUTES.as_bytes())
}

pub struct Style {
    stroke: &'static str,
    width: f64,
    fill: &'static str,
    opacity: f64,
}

/// Blue and orange from Okabe and Ito's palette. The interpolant is hatched, so it needs no hue, and its
/// edge is thin, so that an edge of A or B shows beneath it.
pub const A: Style = Style { stroke: "#0072b2", width: 3.5, fill: "#0072b2", opacity: 0.4 };
pub const B: Style = Style { stroke: "#e69f00", width: 3.5, fill: "#e69f00", opacity: 0.35 };
pub const INTERPOLANT: Style = Style { stroke: "#000", width: 1.4, fill: "url(#hatching)", opacity: 0.45 };

pub struct Layer {
    pub style: Style,
    pub label: String,
    pub shape: Shape,
}

pub struct Figure {
    /// One or two.
    pub axes: Vec<String>,
    pub window: Window,
    pub layers: Vec<Layer>,
    pub notes: Vec<String>,
}

impl Style {
    fn filled(&self) -> String {
        format!(r#"fill="{}" fill-opacity="{}" fill-rule="evenodd""#, self.fill, self.opacity)
    }

    fn stroked(&self, solid: bool) -> String {
        let dashes = if solid { "" } else { r#" stroke-dasharray="8 6""# };
        format!(r#"fill="none" stroke="{}" stroke-width="{}"{dashes}"#, self.stroke, self.width)
    }
}

impl Figure {
    pub fn to_svg(&self) -> String {
        let (width, frame) = (LEFT + SIDE + RIGHT, self.height());
        let frame = format!(r#"x="{LEFT}" y="{TOP}" width="{SIDE}" height="{frame}""#);
        let (legend, height) = self.legend();
        let labels: Vec<&str> = self.layers.iter().map(|layer| layer.label.as_str()).collect();
        let mut lines = vec![
            format!(r#"{OPENING}{width}" height="{height}" viewBox="0 0 {width} {height}"{ATTRIBUTES}"#),
            format!("<title>{}</title>", escaped(&labels.join("; "))),
            r##"<pattern id="hatching" width="9" height="9" patternUnits="userSpaceOnUse"><path d="M-1 1l2-2M0 9l9-9M8 10l2-2" stroke="#000" stroke-width="0.8"/></pattern>"##.into(),
            format!(r#"<clipPath id="frame"><rect {frame}/></clipPath>"#),
            format!(r##"<rect width="{width}" height="{height}" fill="#fff"/>"##),
        ];
        lines.extend(self.axes());
        lines.push(r#"<g clip-path="url(#frame)">"#.into());
        lines.extend(self.layers.iter().filter_map(|layer| self.path(&layer.shape.inside, &layer.style.filled())));
        lines.extend(self.layers.iter().flat_map(|layer| self.outline(layer)));
        lines.push(format!(r##"</g><rect {frame} fill="none" stroke="#555"/>"##));
        lines.extend(legend);
        lines.join("\n") + "\n</svg>\n"
    }

    fn height(&self) -> f64 {
        if self.axes.len() == 1 { STRIP } else { SIDE }
    }

    fn pixel(&self, [across, up]: Position) -> Position {
        [LEFT + across * SIDE, TOP + (1.0 - up) * self.height()]
    }

    fn path<'a>(&self, lines: impl IntoIterator<Item = &'a Vec<Position>>, attributes: &str) -> Option<String> {
        let point = |&at: &Position| format!("{:.1} {:.1}", self.pixel(at)[0], self.pixel(at)[1]);
        let line = |line: &Vec<Position>| format!("M{}", line.iter().map(point).collect::<Vec<_>>().join(" "));
        let data: String = lines.into_iter().map(line).collect();
        (!data.is_empty()).then(|| format!(r#"<path {attributes} d="{data}"/>"#))
    }

    fn outline(&self, Layer { style, shape, .. }: &Layer) -> Vec<String> {
        let edges = [true, false].into_iter().filter_map(|solid| {
            self.path(shape.edges.iter().filter(|edge| edge.1 == solid).map(|edge| &edge.0), &style.stroked(solid))
        });
        let points = shape.points.iter().map(|&(at, belongs)| {
            let ([x, y], radius, stroke) = (self.pixel(at), 2.0 + style.width, style.stroke);
            let fill = if belongs { stroke } else { "#fff" };
            format!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" stroke="{stroke}" stroke-width="2"/>"#
            )
        });
        edges.chain(points).collect()
    }

    fn axes(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let (bottom, middle) = (TOP + self.height(), self.pixel([0.5, 0.5]));
        for (axis, name) in self.axes.iter().enumerate() {
            let name = &shortened(name).unwrap_or_else(|| name.clone());
            for (value, label) in self.window[axis].ticks() {
                let share = self.window[axis].share_of(value);
                let ends = [0.0, 1.0].map(|end| if axis == 0 { [share, end] } else { [end, share] });
                let grey = if value == 0.0 { r##"stroke="#999""## } else { r##"stroke="#e8e8e8""## };
                lines.extend(self.path([&ends.to_vec()], grey));
                let [x, y] = self.pixel(ends[0]);
                lines.push(match axis {
                    0 => text([x, y + 17.0], r#"text-anchor="middle""#, &label),
                    _ => text([x - 6.0, y + 4.0], r#"text-anchor="end""#, &label),
                });
            }
            let title = r#"text-anchor="middle" font-size="15" font-style="italic""#;
            lines.push(match axis {
                0 => text([middle[0], bottom + 36.0], title, name),
                _ => text([-middle[1], 20.0], &format!(r#"{title} transform="rotate(-90)""#), name),
            });
        }
        lines
    }

    /// Also gives the height of the whole picture.
    fn legend(&self) -> (Vec<String>, f64) {
        let mut lines = Vec::new();
        let mut y = TOP + self.height() + 44.0;
        for Layer { style, label, .. } in &self.layers {
            y += LINE;
            let swatch = format!(r#"x="{LEFT}" y="{}" width="26" height="14""#, y - 12.0);
            lines.push(format!(r#"<rect {swatch} {} stroke="{}"/>"#, style.filled(), style.stroke));
            lines.extend(paragraph(LEFT + 34.0, &mut y, "#000", within(label, LABEL_CHARACTERS)));
        }
        let long_names = self.axes.iter().zip(["Across", "Up"]).filter(|(name, _)| shortened(name).is_some());
        for note in long_names.map(|(name, way)| format!("{way}: {name}")).chain(self.notes.iter().cloned()) {
            y += LINE;
            lines.extend(paragraph(LEFT, &mut y, "#444", within(note.trim_start(), NOTE_CHARACTERS)));
        }
        (lines, y + 14.0)
    }
}

/// The title for an axis whose name does not fit. The legend then has the name.
fn shortened(name: &str) -> Option<String> {
    name.chars().nth(TITLE_CHARACTERS).map(|_| name.chars().take(TITLE_CHARACTERS - 1).chain(['…']).collect())
}

/// Leaves `y` at the last line.
fn paragraph(x: f64, y: &mut f64, colour: &str, lines: Vec<String>) -> Vec<String> {
    let attributes = format!(r#"{LEGEND_FONT} fill="{colour}""#);
    *y -= LEADING;
    let place = |line: String| {
        *y += LEADING;
        text([x, *y], &attributes, &line)
    };
    lines.into_iter().map(place).collect()
}

fn text([x, y]: Position, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escaped(content))
}

/// For the content of an element. Characters that XML forbids are replaced.
fn escaped(text: &str) -> String {
    let allowed = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
