// The model over two variables, with the others as in the best trial.
"use strict";

const SHADES = [[0, "#5598cf"], [0.3, "#9cc4e4"], [0.65, "#d5e6f3"], [1, "#fbfcfd"]]; // the best is darkest

async function showContour() {
  const { explanation } = view;
  const choices = new Set(view.definition.variables.filter(isChoice).map(({ name }) => name));
  const names = view.source.contourVariables(explanation).sort((a, b) => choices.has(a) - choices.has(b)); // numbers first
  const x = choose("contour-x", names, showContour);
  const y = choose("contour-y", names.filter((name) => name !== x), showContour);
  $("contour-card").hidden = names.length < 2;
  if (names.length < 2) return;
  const isOf = (contour) => [contour.xName, contour.yName].every((name) => name === x || name === y);
  try {
    const contour = explanation.contours.find(isOf) ?? (await view.source.contour(explanation, x, y));
    if (view.explanation === explanation && $("contour-x").value === x && $("contour-y").value === y) drawContour(contour, x, y);
  } catch (error) {
    blank($("contour"), error.message);
  }
}

function drawContour(contour, ...names) {
  const { definition, explanation, trials } = view;
  const { output, params } = explanation;
  const swapped = contour.xName !== names[0];
  const [x, y] = swapped ? [contour.y, contour.x] : [contour.x, contour.y];
  const grid = (list) => y.map((_, j) => x.map((_, i) => list[swapped ? i * y.length + j : j * x.length + i]));
  const columns = names.map((name) => definition.variables.findIndex((v) => v.name === name));
  const variables = columns.map((i) => definition.variables[i]);
  const cells = variables.some(isChoice); // nothing lies between two choices
  const values = contour.value.map((n) => (Number.isFinite(n) ? n : null));
  const [low, high] = extent(values.filter(Number.isFinite));
  const log = spansDecades(values.filter(Number.isFinite));
  const powers = Array.from({ length: log ? Math.ceil(Math.log10(high / low)) + 1 : 0 }, (_, i) => Math.floor(Math.log10(low)) + i);
  const ticks = powers.filter((_, i) => i % Math.ceil(powers.length / 8) === 0);
  const surface = {
    x,
    y,
    z: grid(values.map((n) => (log && n ? Math.log10(n) : n))),
    text: grid(values.map((n) => `${short(output)} ${number(n, 5)}`)),
    hoverinfo: "x+y+text",
    colorscale: SHADES,
    reversescale: objectivesOf(definition).some(({ name, maximize }) => name === output && maximize),
    colorbar: {
      thickness: 10,
      outlinewidth: 0,
      exponentformat: "e",
      title: { text: short(output), side: "right" },
      ...(log && { tickvals: ticks, ticktext: ticks.map((power) => number(10 ** power)) }),
    },
    ...(cells ? { type: "heatmap" } : { type: "contour", line: { color: "rgba(255, 255, 255, 0.5)", width: 0.5 }, ncontours: 16 }),
  };
  const broken = contour.feasible.includes(false);
  const gridPoint = (k) => [contour.x[k % contour.x.length], contour.y[Math.floor(k / contour.x.length)]];
  const barred = contour.feasible.flatMap((met, k) => (met ? [] : [gridPoint(k)]));
  const [first, second] = swapped ? [1, 0] : [0, 1];
  const hatch = { symbol: "line-ne", size: Math.max(8, 200 / Math.max(x.length, y.length)), line: { color: "rgba(179, 38, 30, 0.7)", width: 1 } };
  const [across, up] = columns.map((i) => (trial) => trial.x[i]);
  const bestAt = (i) => numberOf(variables[i], params[names[i]]);
  const traces = [
    surface,
    { x: barred.map((at) => at[first]), y: barred.map((at) => at[second]), mode: "markers", marker: hatch, hoverinfo: "skip" },
    dots(trials.filter((trial) => trial.result), across, up, { color: INK, size: 3, opacity: 0.45 }),
    { x: [bestAt(0)], y: [bestAt(1)], mode: "markers", marker: STAR, cliponaxis: false, hoverinfo: "x+y" },
  ];
  // Without any margin, rounding can put a star on a bound outside the chart.
  const [xaxis, yaxis] = variables.map((variable) => ({ ...variableAxis(variable, [], 1e-6), showgrid: false, ticks: "", ticklabelstandoff: 3 }));
  draw($("contour"), traces, { xaxis, yaxis });
  $("contour-note").textContent = sentences(
    `The model, with the other variables as in trial ${explanation.bestId}, the star. Dots are trials, at any values of the others.`,
    broken && "Where it is hatched, a limit is expected to be broken.",
  );
}
