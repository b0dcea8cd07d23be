// The address holds what a map shows, so that it can be shared, and outlasts Back and reload.

export const asked = () => new URLSearchParams(location.search);

export function rememberArguments(query) {
  replace(history.state, location.pathname + (String(query) ? `?${query}` : "") + location.hash);
}

/** The view is no part of the address: whoever is sent it has another screen. */
export function rememberView(view) {
  replace({ ...history.state, view }, location.href);
}

export const rememberedView = () => history.state?.view;

function replace(state, address) {
  try {
    history.replaceState(state, "", address);
  } catch {
    // Browsers limit how often this may be done. The next change keeps this one too.
  }
}
