// The live parts. Any HTML that arrives here was rendered, and escaped, by the server.
"use strict";

const outcome = document.getElementById("outcome");

function showProgress(label) {
  const bar = document.createElement("progress");
  bar.setAttribute("aria-label", label);
  outcome.replaceChildren(bar);
  return bar;
}

// Once everything is done the work is being stored, which takes a time that is not known.
function advance(bar, progress) {
  const [done, total] = progress.split(" ").map(Number);
  bar.max = Math.max(total, 1);
  if (done < total) bar.value = done;
  else bar.removeAttribute("value");
}

function showFailure(text) {
  const notice = document.createElement("p");
  notice.className = "notice bad";
  notice.textContent = text;
  outcome.replaceChildren(notice);
}

// A verification or a rebuild, with its progress.
function follow(address) {
  const bar = showProgress("Progress");
  const stream = new EventSource(address);
  stream.addEventListener("progress", (event) => advance(bar, event.data));
  stream.addEventListener("outcome", (event) => {
    stream.close();
    outcome.innerHTML = event.data;
  });
  stream.onerror = () => {
    stream.close();
    showFailure("The server is busy or did not answer. Try again.");
  };
}

if (outcome?.dataset.follow) follow(outcome.dataset.follow);

document.querySelector("[data-check]")?.addEventListener("submit", (event) => {
  event.preventDefault();
  follow(event.target.action + "?" + new URLSearchParams(new FormData(event.target)));
});

// The server-sent events in the reply to a post, which EventSource cannot make.
async function* eventsOf(reply) {
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done; ) {
    const events = (rest + part.value).split("\n\n");
    rest = events.pop();
    for (const event of events) {
      const [name, ...data] = event.split("\n").map((line) => line.slice(line.indexOf(": ") + 2));
      yield { name, data: data.join("\n") };
    }
  }
}

// An import, without leaving the page, so that the file stays chosen after its preview.
document.querySelector("[data-upload]")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  clearTimeout(previewTimer);
  const focused = document.activeElement?.id;
  const bar = showProgress("Reading the file");
  try {
    const address = event.submitter?.getAttribute("formaction") ?? event.target.action;
    const reply = await fetch(address, { method: "POST", body: new FormData(event.target), headers: { Accept: "text/event-stream" } });
    if (reply.headers.get("Content-Type") === "text/event-stream") {
      for await (const { name, data } of eventsOf(reply)) {
        if (name === "progress") advance(bar, data);
        else outcome.innerHTML = data;
      }
    } else {
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      outcome.replaceChildren(...page.getElementById("main").childNodes);
    }
    if (outcome.querySelector("[data-option]")) document.getElementById("options").open = true;
    if (focused) document.getElementById(focused)?.focus();
  } catch {
    showFailure("The import did not finish. It is safe to try again; if the file has changed since you chose it, choose it again.");
  }
});

// A meaning chosen in the preview becomes a line of the form's column option, and the file is previewed again.
// The pause is for the keyboard, with which every choice on the way to the wanted one is a change.
let previewTimer;
outcome?.addEventListener("change", ({ target }) => {
  if (!target.dataset.column) return;
  const option = document.getElementById("column");
  const isOther = (line) => line && line.slice(0, line.lastIndexOf("=")) !== target.dataset.column;
  const lines = option.value.split("\n").filter(isOther);
  if (target.value) lines.push(target.dataset.column + "=" + target.value);
  option.value = lines.join("\n");
  clearTimeout(previewTimer);
  previewTimer = setTimeout(() => option.form.requestSubmit(document.getElementById("check")), 700);
});

// The event log.
const log = document.querySelector("[data-stream]");
if (log) {
  const maxRows = 500;
  const live = document.getElementById("live");
  const stream = new EventSource(log.dataset.stream);
  stream.addEventListener("ready", () => (live.hidden = false));
  stream.onerror = () => (live.hidden = true);
  stream.addEventListener("row", (event) => {
    log.insertAdjacentHTML("afterbegin", event.data);
    if (log.children.length > maxRows) log.lastElementChild.remove();
  });
  addEventListener("pagehide", () => stream.close());
}

// A list that is too long to show whole is narrowed as one types.
for (const input of document.querySelectorAll("[data-suggest]")) {
  const list = document.getElementById(input.getAttribute("aria-controls"));
  let timer;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const typed = input.value;
      const address = new URL(input.dataset.suggest, location);
      address.searchParams.set("q", typed);
      const reply = await fetch(address).catch(() => null);
      const matches = reply?.ok && (await reply.json());
      if (!matches || input.value !== typed) return;
      const picked = list.value;
      const options = matches.map(({ label, value, currency }) => {
        const option = new Option(label, value, false, value === picked || matches.length === 1);
        if (currency) option.dataset.currency = currency;
        return option;
      });
      list.replaceChildren(new Option(matches.length ? "" : "No match", ""), ...options);
      list.dispatchEvent(new Event("change", { bubbles: true }));
    }, 150);
  });
}

// Naming a new holder unpicks the old one, and the other way round.
for (const input of document.querySelectorAll("[data-instead-of]")) {
  const list = document.getElementById(input.dataset.insteadOf);
  input.addEventListener("input", () => (list.value = ""));
  list.addEventListener("change", () => list.value && (input.value = ""));
}

// Amounts are in the currency of the form's subject, or the one typed, or that of the first wallet or class picked.
// In a row that has a wallet, they are in that wallet's.
addEventListener("change", ({ target: { form } }) => {
  const currency = form?.dataset.currency || form?.elements.currency?.value.toUpperCase() || form?.querySelector("[data-currency]:checked")?.dataset.currency;
  if (!currency) return;
  for (const unit of form.querySelectorAll(".unit")) {
    const wallet = form.elements[unit.previousElementSibling.name.replace(/\.\w+$/, ".wallet")];
    unit.textContent = wallet?.selectedOptions?.[0]?.dataset.currency || currency;
  }
});

// A menu closes on Escape, and on a click elsewhere.
function closeMenus(except) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(except)) menu.open = false;
  }
}
addEventListener("click", (event) => closeMenus(event.target));
addEventListener("keydown", (event) => event.key === "Escape" && closeMenus(null));
