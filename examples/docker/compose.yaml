# PROJECT=/path/to/repository ARAI_MCP_AUTH_TOKEN=... docker compose up
services:
  arai:
    build:
      context: ../..
      dockerfile: examples/docker/Dockerfile
    command: [mcp, --http, --host, 0.0.0.0, --port, "4555", --project, /project]
    environment:
      ARAI_MCP_AUTH_TOKEN: ${ARAI_MCP_AUTH_TOKEN:?set a token for the MCP server}
    ports:
      - 127.0.0.1:4555:4555
    volumes:
      - ${PROJECT:?name the repository to guard}:/project:ro
      - state:/state
volumes:
  state:
