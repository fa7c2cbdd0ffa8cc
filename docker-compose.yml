# Neo4j and the web UI, for this machine alone. Set NEO4J_PASSWORD first; docs/deployment.md has the rest.
name: hra-graph

services:
  neo4j:
    image: neo4j:5.26-community
    restart: unless-stopped
    # The image takes every other NEO4J_ variable for a setting, so NEO4J_PASSWORD itself must stay out.
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set it to 8 or more characters with no slash}"
      NEO4J_server_memory_heap_max__size: "${NEO4J_HEAP:-2g}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - neo4j-data:/data
    # A dump needs a database that was shut down in good order.
    stop_grace_period: 2m
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--tries=1", "--output-document=/dev/null", "http://localhost:7474/"]
      interval: 5s
      timeout: 5s
      retries: 12
      start_period: 2m

  web:
    build: .
    restart: unless-stopped
    init: true
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      HRA_DB: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:-}"
      # To the container, even this machine's browser is another host, so it needs a token.
      HRA_TOKEN: "${HRA_TOKEN:-${NEO4J_PASSWORD:-}}"
    ports:
      - "127.0.0.1:8000:8000"

volumes:
  neo4j-data:
