"use strict";
// A number field follows the browser's language, not the page's. An English browser drops the comma of 1,5 and sends 15.
if ((0.5).toLocaleString(document.documentElement.lang).includes(",")) {
  document.addEventListener("beforeinput", (event) => {
    if (event.target.type === "number" && event.data?.includes(",")) {
      event.preventDefault();
      // A number field has no selection to replace by other means.
      document.execCommand("insertText", false, event.data.replaceAll(",", "."));
    }
  });
}
