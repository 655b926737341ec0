// Parallel coordinates: a line for each trial, across an axis for each objective, constraint and variable.
// It is plain SVG, since Plotly's needs WebGL, which remote desktops often lack.
"use strict";

const PLOT = { top: 48, bottom: 308, height: 322, side: 60, leastGap: 62 }; // pixels

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const plotted = (column, trial) => (trial.implausible && !column.variable ? undefined : column.value(trial));

function drawParallel() {
  if (view.dragging) return;
  const { columns, best, definition } = view;
  const trials = listedTrials().filter((trial) => trial.result);
  const shown = columns.filter((column) => column.objective || column.constraint || (column.variable && isFree(column.variable)));
  const axes = shown.map((column) => parallelAxis(column, trials)).filter(Boolean);
  if (!trials.length || axes.length < 2) {
    $("parallel-note").textContent = trials.length ? "There is only one axis to draw." : "No results yet.";
    return fill("parallel");
  }
  const [{ name, maximize }] = definition.objectives;
  $("parallel-note").textContent =
    `The darker the blue, the better its ${name}. Orange is the best, grey is infeasible and red has failed. ` +
    (trials.some((trial) => trial.inactive.length) ? "A line is dotted where it passes an inactive variable. " : "") +
    "Drag along an axis to filter, here and in the table, and click it to undo that.";

  const gap = Math.max(PLOT.leastGap, ($("parallel").clientWidth - 2 * PLOT.side) / (axes.length - 1));
  const across = (i) => Math.floor(PLOT.side + i * gap);
  const line = (trial, stroke, opacity, width = 1) => {
    const heights = axes.map((axis) => axis.height(plotted(axis.column, trial)));
    const steps = heights.map((y, i) => (Number.isFinite(y) ? `${Number.isFinite(heights[i - 1]) ? "L" : "M"}${across(i)} ${y.toFixed(1)}` : ""));
    const style = { stroke, "stroke-opacity": opacity, "stroke-width": width };
    const path = svg("path", { d: steps.join(""), ...style });
    if (!trial.inactive.length) return path;
    const used = [...axes.keys()].filter((i) => !axes[i].column.variable || isActive(axes[i].column.variable, trial));
    const gaps = used.slice(1).map((to, k) => [used[k], to]).filter(([from, to]) => to > from + 1 && Number.isFinite(heights[from] + heights[to]));
    const bridges = gaps.map(([from, to]) => `M${across(from)} ${heights[from].toFixed(1)}L${across(to)} ${heights[to].toFixed(1)}`);
    return svg("g", {}, path, svg("path", { d: bridges.join(""), "stroke-dasharray": "1 5", ...style }));
  };
  const kept = trials.filter(passes);
  const ranked = kept.filter((trial) => trial.feasible).sort((a, b) => (maximize ? 1 : -1) * (a.result.value - b.result.value));
  const shade = (rank) => `hsl(208 ${55 + 25 * rank}% ${80 - 52 * rank}%)`;
  const opacity = kept.length > 200 ? 0.35 : 0.6;
  const lines = [
    ...trials.filter((trial) => !passes(trial)).map((trial) => line(trial, "#eef0f3", 1)),
    ...kept.filter((trial) => !trial.feasible).map((trial) => line(trial, isPlottedAsFailed(trial) ? RED : GREY, 0.6 * opacity)),
    ...ranked.map((trial, i) => line(trial, shade((i + 1) / ranked.length), opacity)),
    ...(best && passes(best) ? [line(best, ORANGE, 1, 2.5)] : []),
  ];
  const size = { width: across(axes.length - 1) + PLOT.side, height: PLOT.height, role: "img", "aria-label": "Parallel coordinates" };
  const drawn = axes.map((axis, i) => svg("g", { transform: `translate(${across(i)})` }, ...axisParts(axis, gap, i % 2)));
  $("parallel").replaceChildren(svg("svg", size, ...lines, ...drawn));
}

// The map between a column's values and heights, and its labelled values.
function parallelAxis(column, trials) {
  const { variable } = column;
  const values = [...trials.map((trial) => plotted(column, trial)), variable?.min, variable?.max].filter(Number.isFinite);
  const [low, high] = extent(values);
  if (low > high) return undefined;
  const log = variable ? variable.log && low > 0 : spansDecades(values);
  const [forth, back] = log ? [Math.log, Math.exp] : [Number, Number];
  const [from, length] = [forth(low), forth(high) - forth(low)];
  const height = (value) => PLOT.bottom - (PLOT.bottom - PLOT.top) * (length ? (forth(value) - from) / length : 0.5 + 0 * value);
  const valueAt = (y) => back(from + (length * (PLOT.bottom - y)) / (PLOT.bottom - PLOT.top));
  const choices = !holdsNumbers(column) && variable.choices.length <= 12 && [...variable.choices.keys()].filter((i) => i <= high);
  const text = (value) => (holdsNumbers(column) ? number(value, 3) : variableText(variable, value));
  return { column, height, valueAt, low, high, ticks: (choices || [...new Set([low, high])]).map((value) => [value, text(value)]) };
}

function axisParts(axis, gap, odd) {
  const { column, height, low, high } = axis;
  const { top, bottom } = PLOT;
  const staggered = gap < 120;
  const letters = Math.floor(Math.min(2 * PLOT.side, staggered ? 2 * gap : gap) / 7);
  const heading = svg("text", { class: "heading", y: staggered && odd ? 14 : 30 }, abridged(column.name, letters), svg("title", {}, column.name));
  const ticks = axis.ticks.map(([value, text]) => svg("text", { x: 4, y: height(value) + 4 }, abridged(text, 9)));
  const { min, max, equals } = column.constraint ?? {};
  const limits = [min, max, equals].filter((limit) => limit >= low && limit <= high);
  const marks = limits.map((limit) => svg("path", { d: `M-8 ${height(limit)}h16`, stroke: RED, "stroke-width": 2.5 }));
  const brush = svg("rect", { class: "brush", x: -6, width: 12 });
  const cover = (a, b) => Object.entries({ y: Math.min(a, b), height: Math.abs(a - b) }).forEach((pair) => brush.setAttribute(...pair));
  const range = view.filters.get(column.key)?.range;
  if (range) cover(...range.map((end) => height(Math.min(high, Math.max(low, end)))));

  const grip = svg("rect", { class: "grip", x: -12, width: 24, y: top - 10, height: bottom - top + 20 });
  const at = (event) => event.clientY - grip.ownerSVGElement.getBoundingClientRect().top;
  grip.onpointerdown = (down) => {
    const start = at(down);
    view.dragging = true; // a refresh would take the axis from under the pointer
    grip.setPointerCapture(down.pointerId);
    grip.onpointermove = (move) => cover(start, at(move));
    grip.onlostpointercapture = (up) => {
      view.dragging = false;
      setFilter(column, Math.abs(at(up) - start) > 3 ? dragFilter(axis, start, at(up)) : undefined);
    };
  };
  return [svg("path", { class: "axis", d: `M0 ${top}V${bottom}` }), ...marks, brush, heading, ...ticks, grip];
}

function dragFilter({ column, valueAt }, ...heights) {
  const [low, high] = extent(heights.map(valueAt));
  if (holdsNumbers(column)) {
    const digits = Math.min(15, 3 + Math.max(0, Math.ceil(Math.log10(Math.abs(high) / (high - low))) || 0));
    return filterOf(column, `${number(low, digits)}..${number(high, digits)}`);
  }
  const within = column.variable.choices.filter((_, i) => i >= low && i <= high);
  return rangeFilter(column, [low, high], within.map(spelled).join(", "));
}

addEventListener("resize", () => view?.columns && redraw("parallel", drawParallel));
