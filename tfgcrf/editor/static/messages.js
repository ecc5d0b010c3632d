// What the page tells the person: one message at a time, and what it is busy with.

import { $, on } from "./dom.js";

const tasks = new Set();
let runAction;

export function tell(text, { problem = false, action, run } = {}) {
  $("message-text").textContent = text;
  $("message").classList.toggle("problem", problem);
  $("message").hidden = false;
  Object.assign($("message-action"), { hidden: !action, textContent: action ?? "" });
  runAction = run;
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

/** Run a slow task under a label. If it fails, `failure` starts the message. */
export async function working(label, failure, run) {
  const task = { label };
  dismiss();
  tasks.add(task);
  showTasks();
  try {
    await run();
  } catch (error) {
    complain(error, failure);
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
on("message-action", "click", () => {
  dismiss();
  runAction();
});
