//! The module graph and dependency graphs, in DOT and Mermaid.

use crate::summary::worst;
use crate::text::one_line;
use rwbuild_engine::{Diagnostic, PairGraph, Report, Verdict};
use rwbuild_syntax::Code;
use std::collections::BTreeSet;
use std::io::{self, Write};

/// The most edges that Mermaid draws by default. A diagram cannot raise this itself.
const MERMAID_EDGES: usize = 500;
/// The same for the length of a diagram's text, in UTF-16 code units.
const MERMAID_TEXT: usize = 50_000;

struct Node {
    text: String,
    verdict: Option<Verdict>,
}

/// Nodes that are drawn in one frame, if they have a title.
struct Cluster {
    title: Option<String>,
    nodes: std::ops::Range<usize>,
}

/// An arrow, by the indices of its nodes.
struct Edge {
    from: usize,
    to: usize,
}

/// A drawing whose nodes are coloured by verdict.
pub struct Graph {
    title: String,
    nodes: Vec<Node>,
    clusters: Vec<Cluster>,
    edges: Vec<Edge>,
}

/// How a class of nodes looks.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Style {
    class: &'static str,
    fill: &'static str,
    outline: &'static str,
}

fn style(verdict: Option<Verdict>) -> Style {
    let (class, fill, outline) = match verdict {
        Some(Verdict::Proved) => ("proved", "#d5f0dc", "#1a7f37"),
        Some(Verdict::Assumed) => ("assumed", "#d7ebff", "#0969da"),
        Some(Verdict::Disproved) => ("disproved", "#ffd8d3", "#cf222e"),
        Some(Verdict::Unknown) => ("unknown", "#fdeeb8", "#9a6700"),
        Some(Verdict::Blocked) => ("blocked", "#dde3ea", "#59636e"),
        Some(Verdict::Error) => ("error", "#ecd9ff", "#8250df"),
        None => ("plain", "#ffffff", "#8c959f"),
    };
    Style {
        class,
        fill,
        outline,
    }
}

/// Graphviz reads entities and backslash escapes even in a quoted string.
fn dot(text: &str) -> String {
    one_line(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

/// Mermaid reads HTML, Markdown and directives in a label, so all but the plainest characters
/// become entity codes.
fn mermaid(text: &str) -> String {
    let is_plain = |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || " (),.'".contains(c);
    let mut label = String::new();
    for character in one_line(text).chars() {
        if is_plain(character) {
            label.push(character);
        } else {
            label += &format!("#{};", u32::from(character));
        }
    }
    label
}

impl Node {
    /// Colour alone would be lost on some readers.
    fn remark(&self, line_break: &str) -> String {
        match self.verdict {
            None | Some(Verdict::Proved) => String::new(),
            Some(verdict) => format!("{line_break}({})", verdict.name()),
        }
    }
}

impl Graph {
    /// An edge leads from a module to one that it imports.
    pub fn of_modules(report: &Report) -> Self {
        let modules = &report.modules;
        let index = |name: &String| {
            modules
                .binary_search_by(|module| module.name.cmp(name))
                .ok()
        };
        let mut edges = Vec::new();
        for (from, module) in modules.iter().enumerate() {
            for to in module.imports.iter().filter_map(index) {
                edges.push(Edge { from, to });
            }
        }
        Self {
            title: report.project.clone(),
            nodes: modules
                .iter()
                .map(|module| Node {
                    text: module.name.clone(),
                    verdict: worst(module),
                })
                .collect(),
            clusters: vec![Cluster {
                title: None,
                nodes: 0..modules.len(),
            }],
            edges,
        }
    }

    /// An edge leads from a pair to one that may follow it.
    pub fn of_pairs(module: String, components: Vec<PairGraph>) -> Self {
        let mut graph = Self {
            title: module,
            nodes: Vec::new(),
            clusters: Vec::new(),
            edges: Vec::new(),
        };
        for PairGraph {
            functions,
            pairs,
            edges,
        } in components
        {
            let first = graph.nodes.len();
            graph.nodes.extend(pairs.into_iter().map(|pair| Node {
                text: pair.text,
                verdict: pair.verdict,
            }));
            for (from, to) in edges {
                graph.edges.push(Edge {
                    from: first + from,
                    to: first + to,
                });
            }
            graph.clusters.push(Cluster {
                title: Some(functions.join(", ")),
                nodes: first..graph.nodes.len(),
            });
        }
        graph
    }

    /// Writes the graph for Graphviz.
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "digraph \"{}\" {{", dot(&self.title))?;
        writeln!(
            out,
            "  node [shape=box, style=\"rounded,filled\", fontname=\"Helvetica\"];"
        )?;
        for (number, Cluster { title, nodes }) in self.clusters.iter().enumerate() {
            if let Some(title) = title {
                writeln!(
                    out,
                    "  subgraph cluster_{number} {{\n    label=\"{}\";",
                    dot(title)
                )?;
            }
            let indent = if title.is_some() { "    " } else { "  " };
            for index in nodes.clone() {
                let node = &self.nodes[index];
                let Style {
                    class,
                    fill,
                    outline,
                } = style(node.verdict);
                let label = dot(&node.text) + &node.remark("\\n");
                let look = format!("class=\"{class}\", fillcolor=\"{fill}\", color=\"{outline}\"");
                writeln!(out, "{indent}n{index} [label=\"{label}\", {look}];")?;
            }
            if title.is_some() {
                writeln!(out, "  }}")?;
            }
        }
        for Edge { from, to } in &self.edges {
            writeln!(out, "  n{from} -> n{to};")?;
        }
        writeln!(out, "}}")
    }

    /// A warning for each of Mermaid's default limits that the graph exceeds.
    pub fn mermaid_warnings(&self) -> Vec<Diagnostic> {
        let mut text = Vec::new();
        self.write_mermaid(&mut text)
            .expect("writing to memory succeeds");
        let length = String::from_utf8_lossy(&text).encode_utf16().count();
        let mut warnings = Vec::new();
        for (size, unit, limit, setting) in [
            (self.edges.len(), "edges", MERMAID_EDGES, "maxEdges"),
            (length, "characters", MERMAID_TEXT, "maxTextSize"),
        ] {
            if size > limit {
                let message =
                    format!("the graph has {size} {unit}, and Mermaid draws at most {limit}");
                let help =
                    format!("use `--format dot`, or raise `{setting}` where Mermaid is set up");
                warnings.push(Diagnostic::warning(Code::Limit, message).help(help));
            }
        }
        warnings
    }

    /// Writes the graph as a Mermaid flowchart.
    pub fn write_mermaid(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "flowchart TD")?;
        for (number, Cluster { title, nodes }) in self.clusters.iter().enumerate() {
            if let Some(title) = title {
                writeln!(out, "  subgraph c{number} [\"{}\"]", mermaid(title))?;
            }
            let indent = if title.is_some() { "    " } else { "  " };
            for index in nodes.clone() {
                let node = &self.nodes[index];
                let class = style(node.verdict).class;
                let label = mermaid(&node.text) + &node.remark(" ");
                writeln!(out, "{indent}n{index}[\"{label}\"]:::{class}")?;
            }
            if title.is_some() {
                writeln!(out, "  end")?;
            }
        }
        for Edge { from, to } in &self.edges {
            writeln!(out, "  n{from} --> n{to}")?;
        }
        let styles: BTreeSet<_> = self.nodes.iter().map(|node| style(node.verdict)).collect();
        for Style {
            class,
            fill,
            outline,
        } in styles
        {
            writeln!(
                out,
                "  classDef {class} fill:{fill},stroke:{outline},color:#1f2328"
            )?;
        }
        Ok(())
    }
}
