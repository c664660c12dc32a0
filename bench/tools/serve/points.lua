-- For wrk: asks for heights at seeded random places. The arguments are west, south, east and north.
-- The requests are made beforehand, so that wrk spends little on each.
local requests, sent = {}, 0

function init(box)
  math.randomseed(1)
  for i = 1, 200000 do
    local longitude = box[1] + (box[3] - box[1]) * math.random()
    local latitude = box[2] + (box[4] - box[2]) * math.random()
    local query = string.format("?locations=%.6f,%.6f", latitude, longitude)
    requests[i] = wrk.format("GET", wrk.path .. query)
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end
