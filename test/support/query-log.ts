import { AbstractLogger } from 'typeorm';

/** Each query that an app sends, to any database: its `text`, its `parameters`, and whether it `isRead`. */
export class QueryLog extends AbstractLogger {
  queries = [];

  override logQuery(text, parameters) {
    this.queries.push({ text, parameters, isRead: text.startsWith('SELECT') });
  }

  /** For the event `commandStarted` of a MongoClient. The text is the command without its values. */
  logCommand({ commandName, command }) {
    const {
      [commandName]: collection,
      filter,
      pipeline,
      query,
      update,
      updates,
      deletes,
    } = command;
    if (['getMore', 'killCursors', 'endSessions'].includes(commandName)) return;
    const parameters = [];
    const parts = [
      filter,
      pipeline,
      query,
      commandName !== 'update' && update,
      updates,
      deletes,
      command.documents,
    ];
    const shape = JSON.stringify(parts.filter(Boolean), (key, value) => {
      if (typeof value === 'object' || key === 'from') return value;
      parameters.push(value);
      return '?';
    });
    const text = `${commandName} ${collection} ${shape}`;
    const isRead = ['find', 'aggregate'].includes(commandName);
    this.queries.push({ text, parameters, isRead, command });
  }

  protected writeLog() {}
}
