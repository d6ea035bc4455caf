// @nestjs/websockets has no public way to list gateways, so we read its metadata.
import { loadWebSockets } from '../peers.cjs';
import { constantsOf, expectOf } from '../upstream.js';

const PACKAGE = '@nestjs/websockets';

interface WebSockets {
  isGateway(type: object): boolean;
  isHandler(method: object): boolean;
  runsGlobalGuards: boolean;
}

type Decorators = {
  WebSocketGateway(): ClassDecorator;
  SubscribeMessage(name: string): MethodDecorator;
};

/** How to know the app's gateways. `undefined` if it does not have that package. */
export function webSockets(): WebSockets | undefined {
  const loaded = loadWebSockets();
  if (!loaded) return undefined;
  const keys = constantsOf(PACKAGE, loaded, ['GATEWAY_METADATA', 'MESSAGE_MAPPING_METADATA']);
  const isGateway = (type: object) => Reflect.hasMetadata(keys.GATEWAY_METADATA, type);
  const isHandler = (method: object) => Reflect.hasMetadata(keys.MESSAGE_MAPPING_METADATA, method);

  const { WebSocketGateway, SubscribeMessage } = loaded as Decorators;
  @WebSocketGateway()
  class Probe {
    @SubscribeMessage('probe') static handle() {}
  }
  const isKnown = isGateway(Probe) && isHandler(Reflect.get(Probe, 'handle'));
  expectOf(PACKAGE, 'its decorators write the keys that it exports', isKnown);
  return { isGateway, isHandler, runsGlobalGuards: parseInt(String(loaded.version)) >= 12 };
}
