// What all the Plotly charts share: colours, labels, axes and dots.
"use strict";

const COLOURS = ["#1f6fb2", "#d9730d", "#1d7a46", "#8250b5", "#b3261e", "#0e8a99", "#8a6d1a", "#c2479b", "#5f7f1f", "#44506b"];
const [BLUE, ORANGE, GREEN, , RED] = COLOURS;
const [GREY, INK] = ["#a3abb6", "#1c2430"];
const STAR = { color: ORANGE, size: 14, symbol: "star", line: { color: "white", width: 1 } };
const CHARTS_AT_ONCE = ON_PHONE ? 6 : 12;
const LEGEND = { showlegend: true, legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" } };

// Plotly reads a few HTML tags in labels, links among them.
const label = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const short = (text, length = 32) => label(abridged(text, length));
const titled = (text) => ({ title: { text: short(text), standoff: 6 } });

// `axes` are the layout's, by their keys. A click on a dot of `dots` shows that trial.
function draw(node, traces, axes, more = {}) {
  const usual = { automargin: true, zeroline: false, gridcolor: "#eceff3", exponentformat: "e" };
  const layout = {
    margin: { t: 8, r: 14, b: 36, l: 44 },
    font: { family: "system-ui, sans-serif", size: 11, color: INK },
    hovermode: "closest",
    showlegend: false,
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls the page
    // A zoom lasts through a refresh, while the chart is of the same things.
    uirevision: JSON.stringify([location.hash, Object.values(axes).map((axis) => axis.title), [...view.choices]]),
    ...Object.fromEntries(Object.entries(axes).map(([key, axis]) => [key, { ...usual, ...structuredClone(axis) }])),
    ...more,
  };
  const fresh = !node.data;
  if (fresh) node.replaceChildren(element("div")); // an empty chart has no height
  Plotly.react(node, traces, layout, { displayModeBar: false, responsive: true });
  if (fresh) node.on("plotly_click", ({ points }) => points[0].customdata && pick(points[0].customdata));
}

function blank(node, text) {
  Plotly.purge(node);
  node.replaceChildren(...(text ? [note(text)] : []));
}

// One node in a grid for each chart. If their number changes, so does their size, and all are made anew.
function chartNodes(id, n) {
  if ($(id).children.length !== n) {
    for (const node of $(id).children) Plotly.purge(node);
    $(id).replaceChildren(...Array.from({ length: n }, () => element("div")));
  }
  return $(id).children;
}

function dots(trials, x, y, marker, more = {}) {
  return {
    x: trials.map(x),
    y: trials.map(y),
    text: trials.map((trial) => sentences(`trial ${trial.id}`, label(clipped(trialRemark(trial), 60)))),
    customdata: trials.map((trial) => trial.id),
    hoverinfo: "x+y+text",
    mode: "markers",
    marker,
    ...more,
  };
}

// A browser draws each dot by itself, so charts that stand together share this many.
function thinned(trials, charts, most = 4000) {
  const stride = Math.ceil((trials.length * charts) / most);
  return trials.filter((_, i) => i % stride === 0);
}

const extent = (values) => values.reduce(([low, high], n) => [Math.min(low, n), Math.max(high, n)], [Infinity, -Infinity]);

// Whether a logarithmic scale suits them. One value that happens to lie near zero does not make it so.
function spansDecades(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[0] > 0 && sorted.at(-1) > 100 * sorted[0] && sorted[(sorted.length - 1) >> 1] < 0.2 * sorted.at(-1);
}

// Logarithmic where that helps. Otherwise the worst tenth may not flatten all the others, but the scale
// still reaches the best of the first five values, also when most of a run has converged.
function objectiveAxis({ maximize }, values) {
  const sorted = values.toSorted((a, b) => (maximize ? b - a : a - b));
  const early = sorted.findIndex((value) => values.slice(0, 5).includes(value));
  const [best, most, worst] = [0, Math.max(early, Math.floor(0.9 * (sorted.length - 1))), -1].map((i) => sorted.at(i));
  if (!maximize && spansDecades(values)) return outputAxis(values);
  if (!values.length || most === best || Math.abs(worst - best) < 10 * Math.abs(most - best)) return { type: "linear" };
  const ends = [best - 0.06 * (most - best), most + 0.3 * (most - best)];
  return { type: "linear", range: ends.sort((a, b) => a - b) };
}

function outputAxis(values) {
  const [low, high] = extent(values);
  return spansDecades(values) ? { type: "log", dtick: Math.ceil((Math.log10(high) - Math.log10(low)) / 6) } : { type: "linear" };
}

// Over its bounds, and as far beyond as `x` goes.
function variableAxis(variable, x = [], margin = 0.04) {
  const shown = [variable.min, variable.max, ...x].filter((n) => n > 0 || !variable.log);
  const ends = extent(shown).map((end) => (variable.log ? Math.log10(end) : end));
  let room = ends[1] > ends[0] ? margin * (ends[1] - ends[0]) : 1;
  if (isChoice(variable)) room = 0.5;
  const axis = { ...titled(variable.name), type: variable.log ? "log" : "linear", range: [ends[0] - room, ends[1] + room] };
  const dtick = ends[1] - ends[0] > 0.6 && ends[1] - ends[0] < 2 ? "D2" : undefined; // 1, 2 and 5
  if (variable.log) return { ...axis, dtick, exponentformat: "SI", minorloglabels: "complete" };
  if (isChoice(variable) && variable.choices.length <= 20) {
    return { ...axis, tickvals: [...variable.choices.keys()], ticktext: variable.choices.map((c) => short(spelled(c), 14)) };
  }
  if (variable.values.length && variable.values.length <= 8) return { ...axis, tickvals: variable.values.map((v) => Number(spelled(v))) };
  return variable.type === "VARIABLE_TYPE_INT" && ends[1] - ends[0] < 6 ? { ...axis, dtick: 1 } : axis;
}

// Dashed lines across a chart, at the limits of a constraint on this output.
function limitLines(name) {
  const { min, max, equals } = constraintOn(view.definition, name) ?? {};
  const line = { color: RED, width: 1, dash: "dash" };
  return [min, max, equals].filter(Number.isFinite).map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line }));
}
