import { randomUUID } from 'node:crypto';
import { documentOf, filterOf, rowOf, updateOf } from '../../lib/storage/mongo/documents.js';
import { TABLES } from '../../lib/storage/schema.js';

const PRIMARY = { readPreference: 'primary' };
/** A pipeline that fails for any query, since no filter can be moved ahead of a `$facet`. */
const FAILS = [
  { $facet: { all: [{ $limit: 1 }] } },
  { $facet: { no: [{ $set: { all: { $toInt: '$all' } } }] } },
];
let lastId = 0;

/** As typeorm-tables.ts, with as much of TypeORM's repository and manager as the specs use. */
export function mongoTables(db, prefix = '') {
  const collectionOf = (name) => db.collection(prefix + name, PRIMARY);
  return {
    repository: (name) =>
      repositoryOf(
        TABLES.find((table) => table.name === name),
        collectionOf(name),
      ),
    dump: () =>
      Promise.all(TABLES.map((table) => repositoryOf(table, collectionOf(table.name)).find())),
    manager: mongoManager(db),
    /** MongoDB reads a missing collection as an empty one, so a view that fails takes its place. */
    async without(table, action) {
      const name = prefix + table;
      await db.renameCollection(name, `${name}_gone`);
      await db.createCollection(name, { viewOn: `${name}_gone`, pipeline: FAILS });
      try {
        return await action();
      } finally {
        await db.dropCollection(name);
        await db.renameCollection(`${name}_gone`, name);
      }
    },
  };
}

function repositoryOf(table, collection) {
  const filter = (where = {}) => filterOf(table, typeof where === 'string' ? { id: where } : where);
  const findBy = async (where?) =>
    (await collection.find(filter(where)).toArray()).map((document) => rowOf(table, document));
  const count = async (where?) => (await findBy(where)).length;
  const remove = (where?) => collection.deleteMany(filter(where));
  const blank = Object.fromEntries(Object.keys(table.columns).map((name) => [name, null]));
  return {
    find: findBy,
    findBy,
    findOneBy: async (where) => (await findBy(where))[0] ?? null,
    count,
    countBy: count,
    insert: (rows) =>
      collection.insertMany([rows].flat().map((row) => documentOf(table, { ...blank, ...row }))),
    update: (where, fields) => collection.updateMany(filter(where), updateOf(table, fields)),
    delete: remove,
    clear: remove,
  };
}

/** For the app's own entities, in `session` if there is one. */
export function mongoManager(db, session?) {
  const collectionOf = ({ options }) => db.collection(options.name, PRIMARY);
  /** SQL would read '7' as a number. */
  const filter = ({ options }, { id, ...where }: any = {}) => ({
    ...where,
    ...(id !== undefined && { _id: options.columns.id.type === Number ? Number(id) : id }),
  });
  const findOneBy = async (entity, where) => {
    const found = await collectionOf(entity).findOne(filter(entity, where), { session });
    const { _id: id, ...fields } = found ?? {};
    return found && { id, ...fields };
  };
  return {
    findOneBy,
    count: (entity) => collectionOf(entity).countDocuments({}, { session }),
    update: (entity, where, fields) =>
      collectionOf(entity).updateMany(filter(entity, where), { $set: fields }, { session }),
    delete: (entity, where) => collectionOf(entity).deleteMany(filter(entity, where), { session }),
    async save(entity, given) {
      const columns = Object.entries<any>(entity.options.columns);
      const { id, ...fields }: any = {
        ...Object.fromEntries(columns.map(([name, column]) => [name, column.default ?? null])),
        ...given,
      };
      const _id = id ?? (entity.options.columns.id.type === Number ? ++lastId : randomUUID());
      await collectionOf(entity).insertOne({ _id, ...fields }, { session });
      return { id: _id, ...fields };
    },
    /** As TypeORM's `synchronize`. */
    async create(entity) {
      for (const [name, { unique }] of Object.entries<any>(entity.options.columns))
        if (unique) await collectionOf(entity).createIndex({ [name]: 1 }, { unique });
    },
  };
}
