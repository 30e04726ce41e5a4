/**
 * What the binding uses of the object that the `excalidrawAPI` prop is called with.
 * @typedef {object} ExcalidrawApi
 * @property {(listener: (elements: readonly any[], appState: any) => void) => () => void} onChange
 * @property {(scene: any) => void} updateScene
 * @property {() => readonly any[]} getSceneElementsIncludingDeleted
 * @property {() => any} getAppState
 * @property {() => Record<string, any>} getFiles
 * @property {(files: any[]) => void} addFiles
 * @property {(toast: {message: string, closable?: boolean}) => void} setToast
 * @property {{clear: () => void}} history
 */

/**
 * Excalidraw cannot be imported on a server, so it is loaded only once it is needed.
 * @returns {Promise<import('./shapes.js').Library>}
 */
export function loadLibrary() {
  return import('@excalidraw/excalidraw');
}
