// Copies keys, and fetches a live page again each second. A panel holds still while someone is using it.
"use strict";

const PAUSE_MS = 1000;
const PATIENCE_MS = 5000;
const main = document.querySelector("main");

function isInUse(panel) {
  const selection = getSelection();
  return panel.matches(":hover, :focus-within") || (!selection.isCollapsed && selection.containsNode(panel, true));
}

function markPaused() {
  for (const panel of main.querySelectorAll(".panel")) {
    const isPaused = main.hasAttribute("data-live") && isInUse(panel);
    const mark = panel.querySelector(".paused");
    if (!isPaused) mark?.remove();
    else if (!mark) {
      const words = { className: "badge warn paused", textContent: "Paused" };
      panel.querySelector(".title")?.append(Object.assign(document.createElement("div"), words));
    }
  }
}

function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

function update(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType === Node.TEXT_NODE) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.matches(".panel") && old.id === fresh.id && isInUse(old)) return;
  copyAttributes(old, fresh);
  const children = [...fresh.childNodes];
  children.forEach((child, index) => {
    const present = old.childNodes[index];
    if (present?.nodeName === child.nodeName) update(present, child);
    else if (present) present.replaceWith(child);
    else old.append(child);
  });
  while (old.childNodes.length > children.length) old.lastChild.remove();
}

async function refresh() {
  const response = await fetch(location.origin + location.pathname + location.search, {
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.querySelector("main");
  if (!fresh) throw new Error(`the server answered ${response.status}`);
  document.title = page.title;
  update(main, fresh);
  markPaused();
}

async function follow() {
  const notice = document.querySelector("#offline");
  while (main.hasAttribute("data-live")) {
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    if (document.hidden) continue;
    notice.hidden = await refresh().then(() => true, () => false);
    if (!notice.hidden) forgetHealth();
  }
}

function forgetHealth() {
  const health = document.querySelector("#health");
  health?.replaceChildren(Object.assign(document.createElement("span"), { className: "dot bad" }), "Not known");
  health?.closest(".card").querySelector(".note").replaceChildren("the server doesn't answer");
}

// A browser has `navigator.clipboard` only on loopback and over TLS. This way works everywhere.
function copy(button) {
  const fill = (event) => {
    event.clipboardData.setData("text/plain", button.dataset.copy);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  document.querySelector("#said").textContent = `${isCopied ? "Copied" : "Can't copy"} ${button.dataset.copy}`;
  button.classList.toggle("done", isCopied);
  setTimeout(() => button.classList.remove("done"), 1500);
}

addEventListener("click", ({ target }) => target.matches(".copy") && copy(target));
for (const name of ["pointerover", "pointerout", "focusin", "focusout", "selectionchange"]) {
  document.addEventListener(name, () => setTimeout(markPaused));
}
follow();
