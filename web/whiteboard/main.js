import { startApp } from '../editor/app.js';
import { boardPage } from './page.js';

Object.assign(window, { EXCALIDRAW_ASSET_PATH: new URL('.', location.href).href });

await startApp({ page: boardPage, blank: { meta: { editor: 'excalidraw' } } });
