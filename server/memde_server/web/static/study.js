// What the messages of a study say: its objectives, and a trial's variables, outputs, margins and state.
"use strict";

const objectivesOf = (definition) => [...definition.objectives, ...definition.furtherObjectives];

const inputConstraintsOf = (definition) => [...definition.inputConstraints, ...definition.vectorInputConstraints];
const constraintsOf = (definition) => [...definition.constraints, ...inputConstraintsOf(definition)];

// It changes with an update, and for another study of the same name.
const definitionMark = (study) => `${study.uid} ${study.revision}`;

// A memde.v1.Value has one field.
const spelled = (value) => String(Object.values(value)[0]);

const isChoice = (variable) => variable.choices.length > 0;
const isFree = (variable) => variable.min < variable.max;

const isActive = (variable, trial) => !trial.inactive.includes(variable.name);

// Without `digits`, exactly.
function variableText(variable, x, digits) {
  if (isChoice(variable)) return spelled(variable.choices[x]);
  const exact = variable.type === "VARIABLE_TYPE_INT" || "step" in variable || variable.values.length;
  return !digits || (exact && String(x).length < 17) ? String(x) : number(x, digits);
}

// From 0 at its lower bound to 1 at its upper.
function placeOf(variable, x) {
  const [low, high, at] = [variable.min, variable.max, x].map((n) => (variable.log ? Math.log(n) : n));
  return (at - low) / (high - low);
}

// The value that a trial was asked for, if it was run at another.
function askedText(variable, trial, x, digits) {
  if (!Object.hasOwn(trial.asked, variable.name)) return undefined;
  const asked = spelled(trial.asked[variable.name]);
  if (isChoice(variable)) return asked === variableText(variable, x) ? undefined : asked;
  if (Number(asked) === x) return undefined;
  const text = variableText(variable, Number(asked), digits);
  return text === variableText(variable, x, digits) ? asked : text;
}

function studyState(study) {
  const endings = { BUDGET: "budget spent", TARGET: "target reached", EXHAUSTED: "every point tried", STOPPED: "stopped" };
  return endings[study.stopReason.replace("STOP_REASON_", "")] ?? (study.paused ? "paused" : "open");
}

function bestText({ best }) {
  if (!best) return "none yet";
  const { value, values } = best.result;
  const infeasible = best.feasible ? "" : " (infeasible)";
  if (values.length) return values.map((each) => number(each)).join(", ") + infeasible;
  if ("standardError" in best) return `${estimate(value, best.standardError)} ± ${number(best.standardError, 2)}${infeasible}`;
  return number(value, 8) + infeasible;
}

function trialState({ result, outside, implausible, feasible }) {
  if (!result) return "pending";
  if ("failure" in result) return "failed";
  if (result.lacks.length) return "incomplete";
  if (implausible) return "implausible";
  if (outside) return "outside";
  return feasible ? "succeeded" : "infeasible";
}

// The charts show a result that looks diverged, or like a penalty, as a failure. Its numbers would flatten all others.
const isPlottedAsFailed = (trial) => ["failed", "implausible"].includes(trialState(trial));

// Why a trial does not count, or where it waits.
function trialRemark({ result, outside, implausible, job }) {
  const parts = [
    result?.failure?.split("\n")[0],
    result?.lacks.length && `lacks ${result.lacks.join(", ")}`,
    outside,
    implausible,
    job && (result ? `job ${job.id}` : `job ${job.id}, ${job.state}`),
  ];
  return parts.filter(Boolean).join("; ");
}

// A trial with `numbers`: its objectives, constrained values, outputs and derived values by name. A vector with a limit
// on each number stands there for the number with the least margin, whose constraint is in `tightest`.
function withNumbers(definition, trial) {
  const numbers = new Map();
  const { result, params } = trial;
  if (result && "value" in result) {
    const [g, h] = [[...result.g], [...result.h]]; // all there is of a result that was told without names
    for (const c of definition.constraints) {
      const sides = "equals" in c ? [[c.equals, h.shift()]] : ["min" in c && [c.min, -g.shift()], "max" in c && [c.max, g.shift()]];
      const [[limit, off]] = sides.filter(Boolean).sort((a, b) => Math.abs(a[1]) - Math.abs(b[1]));
      numbers.set(c.name, limit + off);
    }
    objectivesOf(definition).forEach(({ name }, i) => numbers.set(name, result.values[i] ?? result.value));
  }
  for (const [name, value] of Object.entries({ ...result?.outputs, ...result?.derived })) numbers.set(name, Number(value));
  for (const { name } of definition.derived) {
    if (Object.hasOwn(params, name)) numbers.set(name, Number(Object.values(params[name])[0]));
  }
  for (const { name } of inputConstraintsOf(definition)) {
    if (Object.hasOwn(params, name)) numbers.set(name, Number(Object.values(params[name])[0]));
  }
  const tightest = new Map();
  const margin = (c) => marginOf(c, numbers.get(c.name)).margin;
  for (const c of constraintsOf(definition)) {
    if (!c.vector || !numbers.has(c.name)) continue;
    if (!tightest.has(c.vector) || margin(c) < margin(tightest.get(c.vector))) tightest.set(c.vector, c);
  }
  for (const [vector, { name }] of tightest) numbers.set(vector, numbers.get(name));
  return { ...trial, id: Number(trial.id), numbers, tightest };
}

// By how much a value is inside a constraint's limits, and the limit that is nearest.
function marginOf(constraint, value) {
  const { min = -Infinity, max = Infinity, equals, tolerance } = constraint;
  if (equals !== undefined) return { margin: tolerance - Math.abs(value - equals), limit: equals };
  return value - min < max - value ? { margin: value - min, limit: min } : { margin: max - value, limit: max };
}

// Whether a min or a max that is met by this margin counts as active. It mirrors `is_at_limit` in
// memde/problem/constraints.py, which explains the numbers.
const [AT_LIMIT, ROUNDING_TOLERANCE] = [1e-3, 1e-12];
function isAtLimit(margin, limit, spread) {
  const size = Math.abs(limit);
  return margin <= Math.max(ROUNDING_TOLERANCE * size, AT_LIMIT * Math.min(size || Infinity, spread));
}

function limitText(c) {
  if ("equals" in c) return `= ${number(c.equals)} ± ${number(c.tolerance)}`;
  if ("min" in c && "max" in c) return `${number(c.min)} to ${number(c.max)}`;
  return "min" in c ? `≥ ${number(c.min)}` : `≤ ${number(c.max)}`;
}

// The constraint on an output. For a vector, the limits that hold for all its numbers.
function constraintOn(definition, name) {
  const [first, ...others] = constraintsOf(definition).filter((c) => (c.vector || c.name) === name);
  const isShared = (key) => others.every((c) => c[key] === first[key]);
  return first && Object.fromEntries(Object.entries(first).filter(([key]) => isShared(key)));
}

// The objectives, then what is constrained, then derived values, then the other outputs.
function outputNames(definition, trials) {
  const defined = [...objectivesOf(definition), ...definition.constraints].map(({ name, vector }) => vector || name);
  const found = new Set();
  for (const trial of trials) for (const name of trial.numbers.keys()) found.add(name);
  for (const { name, vector } of constraintsOf(definition)) if (vector) found.delete(name);
  const derived = definition.derived.map(({ name }) => name).filter((name) => found.has(name));
  return [...new Set([...defined, ...derived, ...[...found].sort()])];
}

const valuesOf = (trials, name) => trials.map((trial) => !trial.implausible && trial.numbers.get(name)).filter(Number.isFinite);
