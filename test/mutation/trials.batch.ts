// Its hook is registered when it is first loaded, and must serve every spec.
import '../support/clock.js';

const { trials, describeTrial }: any = globalThis;
const specOf = (trial) => require(`../../${trial.spec}`);

// Modules are loaded once, and so must be loaded while no mutant is on.
describe.each([...new Set(trials.map(specOf))])('loading', (spec: any) => void spec());

describe.each(trials)('$spec', (trial) => void describeTrial(trial, specOf(trial)));
