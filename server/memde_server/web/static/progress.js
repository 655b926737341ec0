// The best value so far, or with several objectives the hypervolume, against evaluations and against time.
"use strict";

function stepColour(step) {
  const index = view.study.steps.findIndex((counts) => counts.step === step);
  return index < 0 ? "#5d6877" : COLOURS[index % COLOURS.length];
}

// The improvements, each with its `y`. While none is feasible, those of the first objective.
function improvementsOf({ improvements }) {
  const feasible = improvements.filter((point) => point.feasible);
  if (view.front.size) return feasible.filter((point) => "hypervolume" in point).map((point) => ({ ...point, y: point.hypervolume }));
  return (feasible.length ? feasible : improvements).map((point) => ({ ...point, y: point.value }));
}

function drawProgress() {
  const { overview, study, definition, front } = view;
  const points = improvementsOf(overview);
  const seconds = Math.max(0, overview.toldAt - overview.startedAt);
  const [unit, length] = timeUnit(seconds);
  const results = Number(study.evaluations) + Number(study.imported);
  const charts = [
    ["by-evaluations", Number(study.imported) ? "evaluations and imports" : "evaluations", (p) => Number(p.results), results],
    ["by-time", `${unit} since the first trial`, (p) => (p.toldAt - overview.startedAt) / length, seconds / length],
  ];
  const bestHeading = definition.noisy ? "Best single result" : "Best so far";
  const heading = front.size ? "Hypervolume" : bestHeading;
  for (const [id, title, place, end] of charts) {
    $(`${id}-title`).textContent = `${heading}, ${id.replace("-", " ")}`;
    if (!points.length) {
      const failed = results > 0 && Number(study.failed) >= results;
      const waiting = results ? "No trial has a value yet." : "No results yet.";
      blank($(id), failed ? "Every evaluation has failed so far. The reasons are below." : waiting);
      continue;
    }
    const values = points.map((point) => point.y);
    const line = {
      x: [...points.map(place), Math.max(end, place(points.at(-1)))],
      y: [...values, front.size ? study.hypervolume : values.at(-1)],
      mode: "lines",
      line: { shape: "hv", color: GREY, width: 1.5, dash: points[0].feasible ? "solid" : "dot" },
      hoverinfo: "skip",
      showlegend: !points[0].feasible,
      name: "the least infeasible; none is feasible yet",
    };
    const marks = [...new Set(points.map((point) => point.step))].map((step) => {
      const own = points.filter((point) => point.step === step);
      return {
        x: own.map(place),
        y: own.map((point) => point.y),
        text: own.map((point) => `trial ${point.id}: ${number(point.y, 8)}`),
        hoverinfo: "text+name",
        mode: "markers",
        marker: { color: stepColour(step), size: 6 },
        name: label(step),
      };
    });
    const xaxis = { ...titled(title), rangemode: "tozero", exponentformat: "SI" };
    const [objective] = definition.objectives;
    const yaxis = front.size
      ? { ...titled("share of the front's box"), rangemode: "tozero" }
      : { ...titled(objective.name), ...objectiveAxis(objective, values) };
    draw($(id), [line, ...marks], { xaxis, yaxis }, LEGEND);
  }
}
