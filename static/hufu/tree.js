// Gives each branch of a permission tree buttons that tick or clear the whole branch.
document.addEventListener("DOMContentLoaded", () => {
  for (const tree of document.querySelectorAll(".permission-tree")) {
    for (const children of tree.querySelectorAll("li > ul")) {
      for (const [text, checked] of [[tree.dataset.all, true], [tree.dataset.none, false]]) {
        const button = Object.assign(document.createElement("button"), { type: "button", textContent: text });
        button.addEventListener("click", () => {
          for (const box of children.parentElement.querySelectorAll("input")) box.checked = checked;
        });
        children.before(button);
      }
    }
  }
});
