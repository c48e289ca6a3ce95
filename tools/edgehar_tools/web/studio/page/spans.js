// Changes to a sorted list of spans, each {start_s, end_s, label, count}. None alters its input.

const TOUCH_S = 1e-5;
const byStart = (a, b) => a.start_s - b.start_s;

export const spanAt = (spans, time) => spans.find((span) => span.start_s <= time && time < span.end_s);
export const middle = (span) => (span.start_s + span.end_s) / 2;
export const without = (spans, old) => spans.filter((span) => span !== old);

// It takes the place of whatever it covers. A span that is left in two parts loses its count.
export function painted(spans, fresh) {
  const rest = spans.flatMap((span) => {
    const parts = [
      { ...span, end_s: Math.min(span.end_s, fresh.start_s) },
      { ...span, start_s: Math.max(span.start_s, fresh.end_s) },
    ].filter((part) => part.end_s - part.start_s > TOUCH_S);
    return parts.length > 1 ? parts.map((part) => ({ ...part, count: null })) : parts;
  });
  return [...rest, fresh].sort(byStart);
}

// A neighbour that touched an edge follows it.
export function reshaped(spans, old, fresh) {
  const others = without(spans, old).map((span) => {
    if (Math.abs(span.end_s - old.start_s) < TOUCH_S) return { ...span, end_s: Math.max(span.end_s, fresh.start_s) };
    if (Math.abs(span.start_s - old.end_s) < TOUCH_S) return { ...span, start_s: Math.min(span.start_s, fresh.end_s) };
    return span;
  });
  return painted(others, fresh);
}

export function split(spans, old, time) {
  const parts = [{ ...old, end_s: time, count: null }, { ...old, start_s: time, count: null }];
  return [...without(spans, old), ...parts].sort(byStart);
}
