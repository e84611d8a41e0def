# Sets postgres_url and redis_url: the services on their usual ports, else new ones that stop when the caller ends.

scratch=$(mktemp -d)
stop_services() {
    [ -f "$scratch/pg/postmaster.pid" ] && kill -INT "$(head -n 1 "$scratch/pg/postmaster.pid")"
    [ -f "$scratch/redis.pid" ] && kill "$(cat "$scratch/redis.pid")"
    rm -rf "$scratch"
}
trap stop_services EXIT

free_port() { python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'; }

postgres_url=postgres://postgres@127.0.0.1:5432/postgres
if ! psql -w "$postgres_url" -c 'SELECT 1' >/dev/null 2>&1; then
    port=$(free_port)
    programs=$(find /usr/lib/postgresql -maxdepth 2 -name bin | sort -V | tail -n 1)
    chown postgres "$scratch"
    runuser -u postgres -- "$programs/initdb" -A trust -E UTF8 -D "$scratch/pg" >/dev/null
    runuser -u postgres -- "$programs/pg_ctl" -w -D "$scratch/pg" -l "$scratch/pg.log" -o "-p $port -k $scratch" start
    postgres_url=postgres://postgres@127.0.0.1:$port/postgres
fi

redis_url=redis://127.0.0.1:6379/0
if [ "$(redis-cli -u "$redis_url" ping 2>/dev/null)" != PONG ]; then
    port=$(free_port)
    redis-server --bind 127.0.0.1 --port "$port" --save '' --daemonize yes --pidfile "$scratch/redis.pid" >/dev/null
    redis_url=redis://127.0.0.1:$port/0
fi
