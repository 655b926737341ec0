// One output of the trials against each variable. Failed trials have none, and lie in a strip above.
"use strict";

const MOST_OUTPUTS = 200;
const CROSS = { symbol: "x-thin", size: 6, line: { color: RED, width: 1.2 } };

function drawScatter() {
  const { definition, best } = view;
  const name = choose("scattered", outputNames(definition, view.trials).slice(0, MOST_OUTPUTS), drawScatter);
  const plotted = view.trials.filter((trial) => isPlottedAsFailed(trial) || (trial.result && Number.isFinite(trial.numbers.get(name))));
  const columns = pageOf("variable-page", plotted.length ? [...definition.variables.keys()] : [], CHARTS_AT_ONCE, drawScatter);
  const nodes = chartNodes("variables", columns.length);
  const failed = thinned(plotted.filter(isPlottedAsFailed), columns.length, 1200);
  const valued = thinned(plotted.filter((trial) => !isPlottedAsFailed(trial)), columns.length);
  const trials = [...valued, ...failed];
  const among = (...states) => valued.filter((trial) => states.includes(trialState(trial)));
  const [outside, infeasible] = [among("outside"), among("infeasible", "incomplete")];

  const objective = objectivesOf(definition).find((each) => each.name === name);
  const values = valuesOf([...valued, ...(best ? [best] : [])], name);
  const yaxis = { ...(objective ? objectiveAxis(objective, values) : outputAxis(values)), domain: [0, failed.length ? 0.88 : 1], visible: values.length > 0 };
  const strip = { domain: [0.9, 1], range: [-1, 1], fixedrange: true, tickvals: [0], ticktext: ["failed"], tickfont: { color: RED }, gridcolor: "#f6dcda" };
  $("sample-note").textContent = !plotted.length ? "No results yet." : sentences(
    (trials.length < plotted.length || !view.complete) && `${counted(trials.length, "trial")}, from the whole run.`,
    best && "The star is the best.",
    infeasible.length && "Grey is infeasible.",
    outside.length && "Rings are outside the study.",
    trials.some((trial) => trial.inactive.length) && "A variable's chart has only the trials in which it is active.",
    yaxis.range && "The worst values are off the scale.",
    "Click a trial to see its design.",
  );

  columns.forEach((column, i) => {
    const [x, y] = [(trial) => trial.x[column], (trial) => trial.numbers.get(name)];
    const active = (some) => some.filter((trial) => isActive(definition.variables[column], trial));
    const traces = [
      dots(active(infeasible), x, y, { color: GREY, size: 5, opacity: 0.7 }),
      dots(active(outside), x, y, { color: "#5d6877", size: 6, symbol: "circle-open" }),
      dots(active(among("succeeded")), x, y, { color: BLUE, size: 5, opacity: 0.6 }),
      dots(active(best ? [best] : []), x, y, STAR),
    ];
    if (failed.length) traces.push(dots(active(failed), x, () => 0, CROSS, { yaxis: "y2", hoverinfo: "x+text" }));
    const xaxis = variableAxis(definition.variables[column], active(trials).map(x));
    draw(nodes[i], traces, { xaxis, yaxis, ...(failed.length && { yaxis2: strip }) }, { shapes: limitLines(name) });
  });
}
