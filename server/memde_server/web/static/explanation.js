// Shows a memde.v1.ExplainResponse: its findings in words, the importances, the model's quality and the tolerances.
"use strict";

const VERDICTS = { good: "good", rough: "active", poor: "bad", improving: "active", slowing: "active", settled: "good" };

const LONG_LIST = 20; // Of a list with more items,
const LEADING = 10; // so many are shown, and the rest are counted.

const paragraph = (...parts) => element("p", {}, ...parts);
const badge = (verdict) => verdict in VERDICTS && styled(`badge ${VERDICTS[verdict]}`, verdict);

// `show` makes nodes of some items. A click on the count of the rest unfolds them.
function leading(items, show) {
  if (items.length <= LONG_LIST) return show(items);
  const summary = element("summary", { className: "quiet" }, `${count(items.length - LEADING)} more`);
  return [...show(items.slice(0, LEADING)), element("details", {}, summary, ...show(items.slice(LEADING)))];
}

function showExplanation(explanation) {
  view.explanation = explanation;
  const { effects = [], quality } = explanation ?? {};
  fill("findings", ...(explanation ? findings(explanation) : []));
  $("model-card").hidden = !quality;
  $("modelled").hidden = !effects.length;
  if (!quality) return;
  showDesign(); // its active constraints
  choose("explained", explanation.outputs, view.source.explain, explanation.output);
  fill("quality", paragraph(badge(quality.verdict), quality.text));
  fill("importance", importances(explanation));
  $("importance").hidden = !effects.length;
  fill("tolerances", ...tolerances(explanation));
  redraw("model-card", () => drawValidation(explanation));
  if (!effects.length) return;
  redraw("slices", drawSlices);
  redraw("contour-card", showContour);
}

function findings({ notes, limits, conflicts, failureRegions, outlook, feasible, bestId, effects }) {
  const texts = (items) => items.map(({ text }) => paragraph(text));
  const block = (heading, parts) => parts.length > 0 && element("div", {}, element("h3", {}, heading), ...parts);
  const holding = limits.filter((limit) => limit.active || !limit.met);
  const whyNone = effects.length ? "No constraint or bound is seen to hold it back." : "There is no model yet to tell.";
  const free = feasible && Number(bestId) ? [note(whyNone)] : [];
  return [
    block("Limits that conflict", texts(conflicts)),
    block(feasible ? "What holds the best back" : "Limits that are missed", holding.length ? leading(holding, texts) : free),
    block("Would more runs help?", outlook?.text ? [paragraph(badge(outlook.verdict), outlook.text)] : []),
    block("Where runs fail", texts(failureRegions)),
    block("Bear in mind", notes.map((text) => paragraph(text))),
  ];
}

function importances({ effects, quality }) {
  const row = (name, share) => [name, bar(0, share, percent(share), quality.verdict === "poor" ? GREY : "")];
  const most = effects.length > LONG_LIST ? LEADING : Infinity;
  const slight = effects.filter(({ importance }, rank) => rank >= most || (rank >= 8 && importance < 0.005));
  const others = slight.length > 2 ? slight : [];
  const rows = effects.slice(0, effects.length - others.length).map(({ name, importance }) => row(name, importance));
  if (others.length) rows.push(row(styled("quiet", `${others.length} others`), others.reduce((sum, { importance }) => sum + importance, 0)));
  return table(["Variable", "Share of the variation over the whole box"], rows);
}

function tolerances({ effects, objective }) {
  const rows = effects
    .filter(({ leeway }) => leeway)
    .map(({ name, leeway }) => {
      const variable = view.definition.variables.find((v) => v.name === name);
      if (isChoice(variable)) return [name, leeway.choices.map((i) => variableText(variable, i)).join(", "), ""];
      const digits = Math.ceil(Math.log10(Math.abs(leeway.max) / (leeway.max - leeway.min))) + 2; // to tell its ends apart
      const ends = [leeway.min, leeway.max].map((x) => variableText(variable, x, Math.min(8, Math.max(4, digits || 4))));
      const { minCause, maxCause } = leeway;
      const causes = [minCause && `${minCause} below`, maxCause && `${maxCause} above`].filter(Boolean);
      const range = bar(placeOf(variable, leeway.min), placeOf(variable, leeway.max), leeway.min < leeway.max ? ends.join(" to ") : `only ${ends[0]}`);
      const cause = minCause === maxCause ? minCause || styled("quiet", "its bounds") : causes.join(", ");
      return [name, styled("span", range), [cause, leeway.text.includes("this is uncertain") && small("uncertain")]];
    });
  if (!rows.length) return [note("These need a feasible trial, and enough results for models of its surroundings.")];
  const text = `How far each variable can move alone, until ${objective} is 1% worse or a limit is broken.`;
  return [note(text), ...leading(rows, (some) => [table(["Variable", "May be", "Ended by"], some)])];
}

function drawValidation({ output, quality: { told, predicted } }) {
  if (!told.length) return blank($("validation"));
  const values = [...told, ...predicted].filter(Number.isFinite);
  const ends = extent(values);
  const traces = [
    { x: ends, y: ends, mode: "lines", line: { color: GREY, width: 1 }, hoverinfo: "skip" },
    { x: told, y: predicted, mode: "markers", marker: { color: BLUE, size: 5, opacity: 0.6 }, hoverinfo: "x+y" },
  ];
  const axis = outputAxis(values);
  const xaxis = { ...axis, title: { text: `${short(output, 24)} as told`, standoff: 6 } };
  draw($("validation"), traces, { xaxis, yaxis: { ...axis, ...titled("predicted from the other trials") } });
}
