// What the page tells the person: one message at a time, and what it is busy with.

import { $, element, on } from "./dom.js";

const tasks = new Set();

/** `actions` are the message's buttons: a function for each label. */
export function tell(text, { problem = false, actions = {} } = {}) {
  const button = ([label, run]) => element("button", { click: () => (dismiss(), run()) }, label);
  $("message-text").textContent = text;
  $("message").classList.toggle("problem", problem);
  $("message").hidden = false;
  $("message-actions").replaceChildren(...Object.entries(actions).map(button));
}

export const sentence = (text) =>
  text.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase()).replace(/[^.?]$/, "$&.");

export function complain(error, subject) {
  const cause = sentence(error.message);
  tell(subject ? `${subject} ${cause}` : cause, { problem: true });
}

export function dismiss() {
  if ($("message").contains(document.activeElement)) $("stage").focus({ preventScroll: true });
  $("message").hidden = true;
}

/** Run a slow task under a label, which it may change. If it fails, `failure` starts the message. */
export async function working(label, failure, run) {
  const task = { label };
  dismiss();
  tasks.add(task);
  showTasks();
  try {
    await run((next) => ((task.label = next), showTasks()));
  } catch (error) {
    complain(error, error.subject ?? failure);
  } finally {
    tasks.delete(task);
    showTasks();
  }
}

/** Tell a screen reader what the picture shows to everyone else. */
export function announce(text) {
  $("announcement").textContent = text;
}

function showTasks() {
  $("working").hidden = tasks.size === 0;
  $("working").textContent = [...tasks].at(-1)?.label ?? "";
}

on("dismiss", "click", dismiss);
