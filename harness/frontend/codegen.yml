schema: schema.graphql
documents: src/*.ts
emitLegacyCommonJSImports: false
generates:
  src/gql/:
    preset: client
    config:
      scalars: { BigInt: string, Decimal: string, Untyped: string, JSON: unknown }
