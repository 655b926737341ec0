// One trial in full: the best, or the one that a person has picked in a chart or in the table.
"use strict";

const SPLIT = 14; // more variables than this stand in two tables
const MOST_LISTED = 5; // of the limits on a vector's numbers
const MOST_IN_TABLES = 12; // variables of one vector; more are drawn as bars

function pick(id) {
  view.picked = id === view.best?.id ? undefined : [...view.trials, ...(view.loaded ?? [])].find((trial) => trial.id === id);
  showDesign();
  redraw("front", drawFront);
  const { top, bottom } = $("design").getBoundingClientRect();
  if (top > innerHeight - 150 || bottom < Math.min(350, bottom - top)) $("design").scrollIntoView();
}

function showDesign() {
  const { picked, best, definition } = view;
  const trial = picked ?? best;
  const several = definition.furtherObjectives.length > 0;
  const title = !best || best.feasible ? (several ? "Compromise design" : "Best design") : "Least infeasible design";
  $("design-title").textContent = picked ? `Trial ${picked.id}` : title;
  Object.assign($("to-best"), { hidden: !picked || !best, onclick: () => pick(best.id) });
  if (!trial) return fill("best", note("No trial has succeeded yet."));

  const placed = definition.variables.map((variable, i) => [variable, trial.x[i]]);
  const drawn = [...grouped(placed, ([variable]) => variable.vector)].filter(([vector, each]) => isDrawn(vector, each));
  const rows = placed.filter(([{ vector }]) => !drawn.some(([name]) => name === vector)).map(([variable, x]) => variableRow(variable, trial, x));
  const size = Math.ceil(rows.length / (rows.length > SPLIT && !several ? 2 : 1));
  const variables = [rows.slice(0, size), rows.slice(size)].map((part) => part.length > 0 && table(["Variable", "Value", "Range"], part));
  const [results, others] = [[objectiveTable(trial), constraintTable(trial)], outputTables(trial)];
  const group = (tables) => {
    const blocks = tables.filter(Boolean).map((node) => element("div", { className: "scroll span" }, node));
    return blocks.length > 0 && element("div", { className: "flow" }, ...blocks);
  };
  const groups = rows.length > SPLIT ? [results, variables, others] : [[...variables, ...results, ...others]];
  fill("best", ...designNotes(trial), ...groups.map(group), ...drawn.map(([vector, each]) => vectorBars(vector, each, trial)));
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

const isDrawn = (vector, placed) => vector && placed.length > MOST_IN_TABLES && !placed.some(([variable]) => isChoice(variable));

// A bar for each variable of a vector, and their table for whoever opens it.
function vectorBars(vector, placed, trial) {
  const bars = placed.map(([variable, x]) => {
    const [active, free] = [isActive(variable, trial), isFree(variable)];
    const title = `${variable.name} = ${active ? variableText(variable, x, 8) : "inactive"}`;
    const filled = element("i", { className: free && (x <= variable.min || x >= variable.max) ? "bound" : "" });
    filled.style.height = `${100 * (free ? Math.min(1, Math.max(0, placeOf(variable, x))) : 0.5)}%`;
    return element("span", { title }, active && filled);
  });
  const [low, high] = extent(placed.map(([, x]) => x));
  const summary = element("summary", {}, `${vector}: ${counted(placed.length, "variable")}, from ${number(low)} to ${number(high)}`);
  const values = table(["Variable", "Value", "Range"], placed.map(([variable, x]) => variableRow(variable, trial, x)));
  const opened = (view.openVectors ??= new Set());
  const ontoggle = ({ target }) => (target.open ? opened.add(vector) : opened.delete(vector));
  const words = `Each bar is a variable's place in its range, from ${placed[0][0].name} to ${placed.at(-1)[0].name}. Orange is at a bound.`;
  const details = element("details", { open: opened.has(vector), ontoggle }, summary, element("div", { className: "scroll" }, values));
  return element("div", { className: "vector" }, element("div", { className: "bars" }, ...bars), note(words), details);
}

function designNotes(trial) {
  const { result, outside } = trial;
  const text = sentences(
    `Trial ${trial.id}, from ${trial.step}.`,
    !result && "It is pending.",
    trial === view.best && view.front.size > 0 && "It is the most balanced trial on the front.",
    trial !== view.best && view.front.has(trial.id) && "It is on the front.",
    Object.keys(trial.asked).length && "It was run at another point than asked.",
    "standardError" in trial && "Results are noisy. A model of them chose this trial, and estimates its true value ± one standard error.",
  );
  const warnings = [
    outside && `It is outside the study: ${outside}.`,
    trial.implausible && `It does not count: ${trial.implausible}.`,
    result?.lacks.length && `It lacks ${result.lacks.join(", ")}, which an update has made necessary.`,
    result && "failure" in result && `It failed: ${result.failure}`,
  ];
  return [note(text), ...warnings.filter(Boolean).map((warning) => element("p", { className: "warning" }, warning))];
}

function variableRow(variable, trial, x) {
  if (!isActive(variable, trial)) {
    const condition = element("span", { className: "quiet", title: variable.when }, `only when ${clipped(variable.when, 40)}`);
    return [variable.name, styled("quiet", "inactive"), condition];
  }
  const asked = askedText(variable, trial, x, 8);
  const value = element("span", { title: variableText(variable, x) }, variableText(variable, x, 8));
  const bound = !isChoice(variable) && isFree(variable) && (x === variable.min ? "lower" : x === variable.max && "upper");
  const remarks = [asked !== undefined && small(`asked ${asked}`), bound && small(styled("active", `at its ${bound} bound`))];
  return [variable.name, [value, ...remarks], rangeOf(variable, x)];
}

function rangeOf(variable, x) {
  const { min, max, values, step, log } = variable;
  if (!isFree(variable)) return styled("quiet", "fixed");
  if (isChoice(variable)) return `${variable.choices.length - variable.retiredChoices} choices`;
  const details = [values.length && `${values.length} values`, step && `step ${step}`, log && "log"].filter(Boolean);
  const range = [`${number(min)} to ${number(max)}`, ...details];
  const text = (values.length && values.length <= 6 ? values.map(spelled) : range).join(", ");
  return bar(placeOf(variable, x), placeOf(variable, x), text, x < min || x > max ? RED : "");
}

// With its formula, if it has one.
function outputName(name) {
  const formula = view.definition.derived.find((derived) => derived.name === name);
  return formula ? [name, element("small", { className: "long", title: formula.text }, `= ${clipped(formula.text, 60)}`)] : name;
}

function objectiveTable(trial) {
  const rows = objectivesOf(view.definition)
    .filter(({ name }) => trial.numbers.has(name))
    .map(({ name, maximize, target }) => [
      outputName(name),
      "standardError" in trial && !trial.result.values.length ? bestText({ best: { ...trial, feasible: true } }) : number(trial.numbers.get(name), 8),
      (maximize ? "maximize" : "minimize") + (target === undefined ? "" : `, to ${number(target)}`),
    ]);
  return rows.length > 0 && table(["Objective", "Value", "Goal"], rows);
}

function constraintTable(trial) {
  const onInputs = new Set(inputConstraintsOf(view.definition));
  const isMet = (c) => (onInputs.has(c) ? !trial.outside : trial.feasible); // the server's word stands where rounding decides
  const margin = (c) => marginOf(c, trial.numbers.get(c.name)).margin;
  const row = (c) => [outputName(c.name), number(trial.numbers.get(c.name)), [limitText(c), onInputs.has(c) && small("on inputs")], marginCell(c, trial, isMet(c))];
  const known = constraintsOf(view.definition).filter(({ name }) => trial.numbers.has(name));
  const rows = [...grouped(known, (c) => c.vector || c.name)].flatMap(([name, each]) => {
    if (each.length <= MOST_LISTED) return each.map(row);
    const missed = each.filter((c) => margin(c) < 0 && !isMet(c)).length;
    const verdict = missed ? styled("bad", `${count(missed)} missed`) : styled("good", "all met");
    const tightest = each.sort((a, b) => margin(a) - margin(b)).slice(0, MOST_LISTED);
    const summary = [outputName(name), styled("quiet", counted(each.length, "number")), "on each", [verdict, small(`the ${MOST_LISTED} tightest follow`)]];
    return [summary, ...tightest.map(row)];
  });
  return rows.length > 0 && table(["Constraint", "Value", "Limit", "Margin"], rows);
}

function marginCell(constraint, trial, met) {
  const { margin, limit } = marginOf(constraint, trial.numbers.get(constraint.name));
  const roundingError = ROUNDING_TOLERANCE * Math.abs(limit);
  if (margin < -roundingError || (margin < 0 && !met)) return styled("bad", `missed by ${number(-margin, 3)}`);
  if ("equals" in constraint) return styled("good", margin > roundingError ? `met by ${number(margin, 3)}` : "just met");
  const [low, high] = extent(valuesOf(view.trials, constraint.name));
  const at = isAtLimit(margin, limit, high - low);
  const { bestId, limits = [] } = view.explanation ?? {};
  const holds = Number(bestId) === trial.id && limits.some(({ name, active }) => active && name === constraint.name);
  if (!at && !holds) return styled("good", `met by ${number(margin, 3)}`);
  return [styled("active", `active: ${at ? "at" : "near"} its limit`), margin > roundingError && small(`met by ${number(margin, 3)}`)];
}

function outputTables({ numbers, result }) {
  const { definition } = view;
  const above = new Set([...objectivesOf(definition), ...constraintsOf(definition)].flatMap(({ name, vector }) => [name, vector]));
  const derived = new Set(definition.derived.map(({ name }) => name));
  const isOther = (name) => numbers.has(name) && !above.has(name);
  const rows = (names) => names.filter(isOther).map((name) => [outputName(name), number(numbers.get(name))]);
  const vectors = Object.entries(result?.vectorLengths ?? {}).filter(([name]) => !above.has(name)).sort().map(([name, n]) => [name, styled("quiet", counted(n, "number"))]);
  const tables = [
    ["Derived value", rows([...derived])],
    ["Other output", [...rows([...numbers.keys()].filter((name) => !derived.has(name)).sort()), ...vectors]],
  ];
  return tables.map(([heading, rows]) => rows.length > 0 && table([heading, "Value"], rows));
}
