import type { NextConfig } from 'next';

export default {
  // Gathers the files of Next.js that a server needs, which bin/build.js ships in place of the whole package.
  output: 'standalone',
  poweredByHeader: false,
  images: { unoptimized: true },
  experimental: {
    // Loading every route at start would cost a second and much memory, for routes that many nodes never serve.
    preloadEntriesOnStart: false,
    // The package leaves them out, so a production build would make them for nothing.
    turbopackSourceMaps: process.env.NODE_ENV !== 'production',
    // Over HTTP/1.1 a browser fetches six files at a time, so every further six cost a first visit a round trip.
    turbopackChunking: {
      minChunkSize: 2_000_000,
      maxMergeChunkSize: 2_000_000,
      maxChunkSize: 0,
      maxChunkCountPerGroup: 1,
    },
  },
  // `npm run check` runs the type checker; a second run would only slow the first start.
  typescript: { ignoreBuildErrors: true },
  turbopack: {
    root: __dirname,
    resolveAlias: { 'next-intl/config': './app/(pages)/locale.ts' },
  },
  // The key server reads no cookie, so a page on any origin may call it.
  headers: async () =>
    ['/v1/:call*', '/.well-known/browserid'].map((source) => ({
      source,
      headers: [
        { key: 'access-control-allow-origin', value: '*' },
        { key: 'access-control-allow-headers', value: 'authorization, content-type' },
        { key: 'access-control-expose-headers', value: 'retry-after, www-authenticate' },
        { key: 'access-control-max-age', value: '7200' },
      ],
    })),
  rewrites: async () => ({
    // Where the clients of the challenge API look for it.
    afterFiles: [{ source: '/index.php/apps/passwords/api/1.0/:call*', destination: '/api/1.0/:call*' }],
    fallback: [
      {
        source: '/:path*',
        missing: [{ type: 'header', key: 'accept', value: '.*text/html.*' }],
        destination: '/no-such-route',
      },
    ],
  }),
} satisfies NextConfig;
