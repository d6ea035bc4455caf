import { describeShare } from './batch.js';

describeShare(0, 1);
