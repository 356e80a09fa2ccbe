"use strict";
// Every screen works without this. It adds dropping files, the live charge, and the progress bar.

const address = new URL(location);
if (address.searchParams.has("token")) {
  address.searchParams.delete("token"); // the cookie has it now
  history.replaceState(null, "", address);
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  const other = document.getElementById(form.dataset.with);
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (question && !confirm(question)) return event.preventDefault();
  // Choices that are not applied yet go along, or they would be lost.
  for (const [name, value] of other ? new FormData(other) : []) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
});

function takeDrops(zone) {
  const input = zone.querySelector("input");
  const send = () => {
    const fits = [...input.files].reduce((sum, file) => sum + file.size, 0) < Number(zone.dataset.most);
    const status = zone.querySelector("[role=status]");
    status.textContent = fits ? "Uploading…" : `That is more than the page takes: ${zone.dataset.limit}.`;
    if (fits && input.files.length) input.form.requestSubmit();
  };
  const dragging = (is) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", is);
    if (event.type === "drop") {
      input.files = event.dataTransfer.files;
      send();
    }
  };
  input.addEventListener("change", send);
  document.addEventListener("dragover", dragging(true));
  document.addEventListener("dragleave", dragging(false));
  document.addEventListener("drop", dragging(false));
}

function followTyping(grid) {
  const outcome = document.getElementById("outcome");
  const rows = grid.querySelector("tbody").rows;
  let timer, typed = 0, saved = 0, sending = Promise.resolve();

  const markFaults = () => {
    const faults = [...outcome.querySelectorAll("[data-row]")].map((each) => each.dataset);
    [...rows].forEach((row, at) => row.querySelectorAll("input").forEach((cell) => {
      const isAtFault = faults.some((each) => Number(each.row) === at + 1 && each.column === cell.dataset.column);
      cell.ariaInvalid = isAtFault ? "true" : null;
    }));
  };
  const send = async () => {
    const turn = typed, body = new URLSearchParams(new FormData(grid));
    if (turn === saved) return;
    body.set("then", "/rows-result");
    body.delete("more");
    const page = await fetch("/rows", { method: "POST", body }).then((answer) => answer.text(), () => "cdr serve has stopped.");
    saved = turn;
    if (turn !== typed) return;
    const parsed = new DOMParser().parseFromString(page, "text/html");
    outcome.replaceChildren(...(parsed.querySelector("main") ?? parsed.body).childNodes);
    outcome.classList.remove("stale");
    markFaults();
  };
  const addRow = () => {
    const row = rows[rows.length - 1].cloneNode(true);
    row.cells[0].textContent = rows.length + 1;
    for (const cell of row.querySelectorAll("input")) {
      Object.assign(cell, { value: "", ariaInvalid: null, ariaLabel: `${cell.dataset.column}, row ${rows.length + 1}` });
    }
    rows[0].parentNode.append(row);
  };

  grid.addEventListener("input", (event) => {
    if (event.target.name !== "cell") return;
    if (rows[rows.length - 1].contains(event.target) && rows.length < Number(grid.dataset.most)) addRow();
    typed += 1;
    outcome.classList.add("stale");
    clearTimeout(timer);
    timer = setTimeout(() => (sending = sending.then(send)), 250);
  });
  grid.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target.name !== "cell") return;
    event.preventDefault();
    const cell = event.target.parentNode;
    cell.parentNode.nextElementSibling?.cells[cell.cellIndex].firstChild.focus();
  });
  // The next screen must not show the charge without the last keys that were typed.
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a");
    if (!link || saved === typed) return;
    event.preventDefault();
    sending = sending.then(send).then(() => location.assign(link.href));
  });
  markFaults();
}

function guardChoices(form) {
  form.addEventListener("input", () => form.classList.add("stale"));
  document.addEventListener("submit", (event) => {
    const takesThem = event.target === form || event.target.dataset.with;
    if (takesThem && !event.defaultPrevented) form.classList.remove("stale");
  });
  addEventListener("beforeunload", (event) => form.classList.contains("stale") && event.preventDefault());
}

async function showProgress(form) {
  const now = await fetch("/progress").then((answer) => answer.json());
  if (!now.busy) {
    if ("download" in form.dataset) [form.hidden, document.getElementById("written").hidden] = [true, false];
    return location.reload();
  }
  const bar = form.querySelector("progress");
  if (now.total) Object.assign(bar, { max: now.total, value: now.done });
  else bar.removeAttribute("value");
  const count = now.total ? `${now.done.toLocaleString("en")} of ${now.total.toLocaleString("en")}, after ` : "";
  form.querySelector("[role=status]").textContent = `${count}${now.seconds} s`;
  const timer = setTimeout(() => showProgress(form), 300);
  form.onsubmit = () => clearTimeout(timer);
}

document.querySelectorAll(".drop").forEach(takeDrops);
document.querySelectorAll("#job").forEach(guardChoices);
document.querySelectorAll("#grid").forEach(followTyping);
document.querySelectorAll("#waiting").forEach(showProgress);
