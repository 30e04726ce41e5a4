import { useLayoutEffect, useRef, useState } from 'react';
import { mergeValues } from '../../model/merge/values.js';
import { replaceText } from '../kit/caret.js';

/**
 * The props for an `<input>` or `<textarea>` in which several people type. React would put the caret of a
 * controlled field at its end whenever someone else's letter arrives.
 * @param {string} value
 * @param {(text: string) => void} onChange
 */
export function useTextField(value, onChange) {
  const ref = useRef(/** @type {any} */ (null));
  /** `base` is the field's text before the next keystroke. During a composition, `value` may get ahead of it. */
  const typing = useRef({ base: value, latest: value, isComposing: false });
  const [defaultValue] = useState(value);

  function catchUp() {
    const { current } = typing;
    if (current.isComposing || !ref.current) return;
    if (ref.current.value !== current.latest) replaceText(ref.current, current.latest);
    current.base = current.latest;
  }

  // React Flow's `data` is a new object after each edit, so a refused one comes here with the old `value`.
  useLayoutEffect(() => {
    typing.current.latest = value;
    catchUp();
  });

  return {
    ref,
    defaultValue,
    onChange() {
      const { current } = typing;
      const typed = ref.current.value;
      current.latest = mergeValues(current.base, current.latest, typed);
      current.base = typed;
      onChange(current.latest);
    },
    onCompositionStart: () => void (typing.current.isComposing = true),
    onCompositionEnd() {
      typing.current.isComposing = false;
      // The input event with the composed text may still be to come.
      setTimeout(catchUp);
    },
  };
}
