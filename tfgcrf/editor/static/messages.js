// What the page tells the person: one message at a time, and what it is busy with.

import { $ } from "./dom.js";

const tasks = new Set();

export function tell(text, { problem = false, action, run } = {}) {
  $("message-text").textContent = text;
  $("message").classList.toggle("problem", problem);
  $("message").hidden = false;
  Object.assign($("message-action"), { hidden: !action, textContent: action ?? "", onclick: run });
}

export const sentence = (text) =>
  text.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase()).replace(/[^.?]$/, "$&.");

export function complain(error, subject) {
  const cause = sentence(error.message);
  tell(subject ? `${subject} ${cause}` : cause, { problem: true });
}

export function dismiss() {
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

function showTasks() {
  $("working").hidden = tasks.size === 0;
  $("working").textContent = [...tasks].at(-1)?.label ?? "";
}

$("dismiss").onclick = dismiss;
