-- Sends the requests of a file in turn, and counts the statuses expected and received.
-- A record is the expected status, then the request with {n} wherever a number that never repeats goes, then a NUL.

local cases, place, serial = {}, 0, 0
expected, received = {}, {}

function init(arguments)
  local file = assert(io.open(arguments[1], "rb"))
  for status, text in file:read("*a"):gmatch("(%d%d%d)(%Z+)%z") do
    local head, tail = text:match("^(.-){n}(.*)$")
    cases[#cases + 1] = { status = status, head = head or text, tail = tail }
  end
  serial = tonumber(arguments[2])
  place = serial % #cases
end

function request()
  place, serial = place % #cases + 1, serial + 1
  local case = cases[place]
  expected[case.status] = (expected[case.status] or 0) + 1
  return case.tail and (case.head .. string.format("%012d", serial) .. case.tail) or case.head
end

function response(status)
  status = tostring(status)
  received[status] = (received[status] or 0) + 1
end

local thread
function setup(each) thread = each end

local function as_json(counts)
  local parts = {}
  for status, count in pairs(counts) do parts[#parts + 1] = string.format('"%s": %d', status, count) end
  return "{" .. table.concat(parts, ", ") .. "}"
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format('{"requests": %d, "microseconds": %d, "p50": %d, "p99": %d, "errors": %d, "expected": %s, "received": %s}',
    summary.requests, summary.duration, latency:percentile(50), latency:percentile(99),
    errors.connect + errors.read + errors.write + errors.timeout,
    as_json(thread:get("expected")), as_json(thread:get("received"))))
end
