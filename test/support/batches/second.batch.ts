import { describeShare } from './batch.js';

describeShare(1, 2);
