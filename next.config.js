/** @type {import('next').NextConfig} */
export default {
  poweredByHeader: false,
  images: { unoptimized: true },
  // Loading every route at start would cost a second and much memory, for routes that many nodes never serve.
  experimental: { preloadEntriesOnStart: false },
  // `npm run check` runs the type checker; a second run would only slow the first start.
  typescript: { ignoreBuildErrors: true },
  turbopack: {
    root: import.meta.dirname,
    resolveAlias: { 'next-intl/config': './app/(pages)/locale.ts' },
  },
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
};
