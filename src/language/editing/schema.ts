import type { Keys, Shape } from '../fields';
import { fileKeys } from '../file-keys';
import type { MethodDeclaration } from '../method';

type Schema = Record<string, unknown>;

/** JSON Schema has no flag for letter case, so each letter is given both ways. */
function inAnyCase(words: readonly string[]): string {
  const pattern = (word: string): string =>
    word.replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`);
  return `^(${words.map(pattern).join('|')})$`;
}

/** Listed for completion, and matched in any case. Any spin may be named, beyond those that are listed. */
function wordSchema(words: readonly string[]): Schema {
  const literals = words.map((word) => (/^(true|false|\d+)$/.test(word) ? (JSON.parse(word) as unknown) : word));
  const anySpin = words.includes('spin-1') ? [{ type: 'string', pattern: '^[sS][pP][iI][nN]-[0-9./]+$' }] : [];
  return { anyOf: [{ enum: literals }, { type: 'string', pattern: inAnyCase(words) }, ...anySpin] };
}

function recordSchema(keys: Keys, others: Schema | false, kind?: string): Schema {
  const properties = Object.entries(keys).map(([name, { help, shape, default: byDefault }]) => {
    return [
      name,
      { description: byDefault === undefined ? help : `${help} Default: ${byDefault}.`, ...schemaOf(shape) },
    ];
  });
  const all = kind === undefined ? properties : [['kind', wordSchema([kind])], ...properties];
  const patternProperties = all.length > 0 ? { [inAnyCase(all.map(([name]) => name as string))]: {} } : {};
  return { type: 'object', properties: Object.fromEntries(all), patternProperties, additionalProperties: others };
}

function schemaOf(shape: Shape): Schema {
  switch (shape.type) {
    case 'text':
    case 'number':
    case 'integer':
    case 'operator':
      // Any number may be an expression.
      return { type: ['number', 'string'] };
    case 'word':
      return wordSchema(Object.keys(shape.words));
    case 'list':
      // A param may stand for a list.
      return {
        anyOf: [
          { type: 'array', items: schemaOf(shape.of) },
          ...(shape.of.type === 'list' ? [{ type: 'string' }] : []),
        ],
      };
    case 'named':
      return recordSchema(shape.keys ?? {}, schemaOf(shape.of));
    case 'record':
      return recordSchema(shape.keys, false);
    case 'kinds': {
      const maps = Object.entries(shape.kinds).map(([kind, { help, keys }]) => ({
        description: help,
        ...recordSchema(keys, false, kind),
      }));
      return {
        anyOf: [
          wordSchema(Object.keys(shape.kinds)),
          ...maps,
          ...(shape.without ? [recordSchema(shape.without, false)] : []),
        ],
      };
    }
    case 'either':
      return { anyOf: shape.options.map(schemaOf) };
  }
}

/** For editors other than ours. It checks keys and shapes; expressions and physics are for `tn validate`. */
export function jsonSchema(methods: readonly MethodDeclaration[]): Schema {
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'A TN Lab experiment',
    ...recordSchema(fileKeys(methods), false),
  };
}
