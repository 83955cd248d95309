// The browser's storage. Where it is blocked or full, values last until the page is left.

function store(name) {
  const fallback = new Map();
  return {
    get(key) {
      try {
        return fallback.get(key) ?? window[name].getItem(key);
      } catch {
        return null;
      }
    },
    /** An empty value removes the key. */
    set(key, value) {
      fallback.delete(key);
      try {
        if (value) window[name].setItem(key, value);
        else window[name].removeItem(key);
      } catch {
        if (value) fallback.set(key, value);
      }
    },
  };
}

export const inTab = store("sessionStorage");
export const onDevice = store("localStorage");
