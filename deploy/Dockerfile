# From the root of a clone: docker build --file deploy/Dockerfile --tag joinwatch:0.1.0 .
ARG NODE_VERSION=20

FROM node:${NODE_VERSION}-bookworm-slim AS build
WORKDIR /opt/joinwatch
COPY .npmrc package.json package-lock.json ./
# Native modules come prebuilt inside their packages, so no install script needs to run.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY src src
RUN npx --no-install tsc --declaration false \
  && chmod 755 dist/cli/main.js \
  && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:${NODE_VERSION}-bookworm-slim
WORKDIR /opt/joinwatch
COPY LICENSE package.json ./
COPY --from=build /opt/joinwatch/node_modules node_modules
COPY --from=build /opt/joinwatch/dist dist
COPY web web
RUN ln -s /opt/joinwatch/dist/cli/main.js /usr/local/bin/joinwatch \
  && install -d -o 1000 -g 1000 /var/lib/joinwatch
# The state is a folder inside the volume, whose root may hold lost+found.
# That host is off loopback, so the API needs JOINWATCH_TOKEN. Give it when running, never here.
ENV NODE_ENV=production \
  JOINWATCH_STATE=/var/lib/joinwatch/state \
  JOINWATCH_HOST=0.0.0.0
# The image's user "node", by number so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /var/lib/joinwatch
EXPOSE 7070
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.JOINWATCH_HTTP_PORT || 7070}/healthz`).then((reply) => process.exit(reply.ok ? 0 : 1))"]
# It handles SIGTERM itself and starts no children, so it needs no init process.
ENTRYPOINT ["joinwatch"]
CMD ["serve"]
