import { imageUploader } from 'guide';

export { connect } from '@shapesync/client';

/** The guide's uploader, and what it has reported. */
export async function start(sync) {
  const doc = await sync.open((await sync.documents.create()).id);
  const uppy = imageUploader(sync, doc);
  const heard = { bytes: [], errors: [], results: [] };
  uppy.on('upload-progress', (_, { bytesUploaded }) => heard.bytes.push(bytesUploaded));
  uppy.on('upload-error', (file, error) => heard.errors.push([file.name, error.code ?? error.message]));
  uppy.on('complete', (result) => heard.results.push(result));
  Object.assign(globalThis, { doc, uppy, heard });
}

/** Bytes that differ from part to part. */
export function blobOf(size) {
  return new Blob([new Uint8Array(size).map((_, index) => index % 251)]);
}
