import type { RecordStore } from '../../storage/record.store.js';
import { RecordsAdapter } from '../records.adapter.js';
import type { BackchannelApprovals } from './backchannel.approvals.js';

export const BACKCHANNEL_KIND = 'BackchannelAuthenticationRequest';

/** On each poll oidc-provider finds the request, and once that has an answer, consumes it. */
export class BackchannelAdapter extends RecordsAdapter {
  constructor(
    records: RecordStore,
    private readonly approvals: BackchannelApprovals,
  ) {
    super(BACKCHANNEL_KIND, records);
  }

  override async find(id: string) {
    const request = await super.find(id);
    return request && { ...request, ...(await this.approvals.answerTo(id)) };
  }

  override async consume(id: string) {
    await super.consume(id);
    await this.approvals.use(id);
  }
}
