/* The driver's side of protocol.h. Every failure is a GDAL error, and every note a warning. */
#ifndef TOOLS_GDAL_DRIVER_CONNECTION_HPP
#define TOOLS_GDAL_DRIVER_CONNECTION_HPP

#include "tools/gdal_driver/protocol.h"

#include <cpl_json.h>

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <sys/types.h>
#include <vector>

using ReaderWords = std::array<std::string, READER_WORDS>;

class Connection
{
  public:
    /* Returns false to refuse the data as malformed. */
    using Take = std::function<bool(std::string_view data)>;

    explicit Connection(ReaderWords given) : words(std::move(given))
    {
    }
    Connection(const Connection &) = delete;
    Connection &operator=(const Connection &) = delete;
    ~Connection();

    /* Starts the reader, and fills `description`. */
    bool start();
    bool ask(const reader_request &request, const Take &take);

    /* A connection to the same state of the same layer. It starts when it is first asked. */
    std::unique_ptr<Connection> twin() const;

    const ReaderWords words;
    CPLJSONObject description;

  private:
    bool spawn();
    void stop();
    bool receive(void *data, size_t size);
    bool send(const void *data, size_t size);
    bool receive_tiles(uint64_t size, const Take &take);
    bool receive_answer(const Take &take);
    bool lost();

    int socket = -1;
    pid_t reader = -1, host = -1;
    std::string described;
    std::vector<char> message;
    void *slots = nullptr;
    size_t next_slot = 0;
};

#endif
