const FILE_URL = /^(?:https?:\/\/[^?#]*?)?(\/files\/[\da-f]{24}\/[\da-f]{40}(?:[/?#].*)?)$/i;

/**
 * Moves the URL of an uploaded file to where files are served now, and leaves any other as it is.
 * @param {string} href
 * @param {string} filesUrl Empty while it is not known.
 */
export function resolveFileUrl(href, filesUrl) {
  const path = filesUrl && FILE_URL.exec(href)?.[1];
  return path ? filesUrl.replace(/\/+$/, '') + path : href;
}
