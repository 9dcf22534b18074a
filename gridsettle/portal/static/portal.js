"use strict";
// Every page works without this. It adds waiting, confirming, and a look at a file's size.
{
  const LOADING_EVERY_MS = 1000;
  const REFRESH_EVERY_MS = 60_000;

  async function lookAgain() {
    const answer = await fetch(location.href);
    return new DOMParser().parseFromString(await answer.text(), "text/html");
  }

  // Show the progress of what is being worked out, and reload as each part of it ends.
  async function waitForWork() {
    const shown = [...document.querySelectorAll("[data-loading]")];
    if (!shown.length) return;
    await new Promise((resume) => setTimeout(resume, LOADING_EVERY_MS));
    try {
      const now = [...(await lookAgain()).querySelectorAll("[data-loading]")];
      if (now.length !== shown.length) return location.reload();
      shown.forEach((part, at) => part.isEqualNode(now[at]) || part.replaceWith(now[at]));
    } catch {
      // The portal may be restarting.
    }
    waitForWork();
  }
  waitForWork();

  // A page of deadlines that is left open must not go on showing the morning's state.
  if (document.querySelector("[data-refresh]")) {
    setInterval(() => {
      if (!document.hidden && !document.activeElement.closest("main")) location.reload();
    }, REFRESH_EVERY_MS);
  }

  for (const part of document.querySelectorAll("[data-needs-script]")) part.hidden = false;

  addEventListener("click", (event) => {
    const button = event.target.closest("button");
    const { confirm: question, tick } = button?.dataset ?? {};
    if (question && !confirm(question)) event.preventDefault();
    if (tick === "rest") {
      for (const accept of button.form.querySelectorAll("[value=accept]:not([data-settled])")) {
        accept.checked ||= !button.form.elements[accept.name].value;
      }
    } else if (tick) {
      for (const box of button.form.querySelectorAll("[type=checkbox]")) box.checked = tick === "all";
    }
  });

  addEventListener("change", ({ target }) => {
    if (target.type !== "file") return;
    const isTooLarge = target.files[0]?.size > Number(target.dataset.mostBytes);
    target.setCustomValidity(isTooLarge ? target.dataset.tooLarge : "");
    target.reportValidity();
  });
}
