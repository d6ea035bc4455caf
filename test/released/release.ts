import { git, RELEASES } from './build.cjs';

export const releasedFile = (path) => git('show', `${RELEASES['1.0']}:${path}`).toString();
