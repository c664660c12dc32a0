#include "tools/gdal_driver/connection.hpp"

#include <cpl_error.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <dlfcn.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

namespace
{

/* Beside the driver in a build, near it in an installation, or where it was to be installed. */
std::string find_reader()
{
    static const char MARK = 0;
    Dl_info about;
    const std::string driver = dladdr(&MARK, &about) ? about.dli_fname : "";
    const std::string folder = driver.substr(0, driver.rfind('/') + 1);
    for (const std::string &path : {folder + "hypso-reader", folder + "../hypso/hypso-reader"})
        if (!folder.empty() && access(path.c_str(), X_OK) == 0)
            return path;
    return INSTALLED_READER;
}

/* Gives 0, or the number of an error. */
int run_reader(const std::string &program, const ReaderWords &words, int socket, int shared,
               pid_t &reader)
{
    std::vector<const char *> arguments = {program.c_str()};
    for (const std::string &word : words)
        arguments.push_back(word.c_str());
    arguments.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    int failure = posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
    if (!failure)
        failure = posix_spawn_file_actions_adddup2(&actions, shared, READER_SLOT_FILE);
    if (!failure)
        failure = posix_spawn(&reader, program.c_str(), &actions, nullptr,
                              const_cast<char *const *>(arguments.data()), environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

} // namespace

Connection::~Connection()
{
    stop();
}

/* After a fork, the reader is still the parent's. */
void Connection::stop()
{
    if (slots)
        munmap(slots, READER_ALL_SLOTS);
    slots = nullptr;
    next_slot = 0;
    if (socket < 0)
        return;
    if (host == getpid()) {
        shutdown(socket, SHUT_RDWR);
        while (waitpid(reader, nullptr, 0) < 0 && errno == EINTR)
            continue;
    }
    close(socket);
    socket = -1;
}

bool Connection::spawn()
{
    const std::string program = find_reader();
    int ends[2];
    int failure = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0 ? 0 : errno;
    if (!failure) {
        const int shared = memfd_create("hypso tiles", MFD_CLOEXEC);
        void *mapped = shared < 0
                           ? MAP_FAILED
                           : mmap(nullptr, READER_ALL_SLOTS, PROT_READ, MAP_SHARED, shared, 0);
        slots = mapped == MAP_FAILED ? nullptr : mapped;
        failure = slots ? run_reader(program, words, ends[1], shared, reader) : errno;
        if (shared >= 0)
            close(shared);
        close(ends[1]);
        if (failure)
            close(ends[0]);
    }
    if (failure) {
        CPLError(CE_Failure, CPLE_OpenFailed, "cannot start %s: %s", program.c_str(),
                 strerror(failure));
        return false;
    }
    socket = ends[0];
    host = getpid();
    return true;
}

bool Connection::lost()
{
    stop();
    CPLError(CE_Failure, CPLE_FileIO,
             "the reading of %s broke off, as it does if the file is damaged or was cut short; run "
             "'hypso check' on it",
             words[WORD_STORE].c_str());
    return false;
}

bool Connection::receive(void *data, size_t size)
{
    for (char *at = static_cast<char *>(data), *end = at + size; at < end;) {
        const ssize_t received = recv(socket, at, static_cast<size_t>(end - at), MSG_WAITALL);
        if (received == 0 || (received < 0 && errno != EINTR))
            return false;
        at += received > 0 ? received : 0;
    }
    return true;
}

/* What is sent is small enough to go whole. */
bool Connection::send(const void *data, size_t size)
{
    ssize_t sent;
    while ((sent = ::send(socket, data, size, MSG_NOSIGNAL)) < 0 && errno == EINTR)
        continue;
    return sent == static_cast<ssize_t>(size);
}

bool Connection::receive_tiles(uint64_t size, const Take &take)
{
    const char *slot = static_cast<const char *>(slots) + next_slot * READER_SLOT_SIZE;
    next_slot = (next_slot + 1) % READER_SLOTS;
    return size <= READER_SLOT_SIZE && take({slot, size}) && send("", 1);
}

bool Connection::receive_answer(const Take &take)
{
    for (reader_message head; receive(&head, sizeof head);) {
        if (head.kind == MESSAGE_TILES) {
            if (!receive_tiles(head.size, take))
                break;
            continue;
        }
        try {
            message.resize(head.size);
        } catch (const std::exception &) {
            break;
        }
        if (!receive(message.data(), message.size()) ||
            (head.kind == MESSAGE_DATA && !take({message.data(), message.size()})))
            break;
        if (head.kind == MESSAGE_ERROR || head.kind == MESSAGE_NOTE)
            CPLError(head.kind == MESSAGE_ERROR ? CE_Failure : CE_Warning, CPLE_AppDefined, "%.*s",
                     static_cast<int>(message.size()), message.data());
        if (head.kind == MESSAGE_DONE || head.kind == MESSAGE_ERROR)
            return head.kind == MESSAGE_DONE;
    }
    return lost();
}

bool Connection::start()
{
    stop();
    std::string text;
    if (!spawn() || !receive_answer([&](std::string_view data) {
            text = data;
            return true;
        })) {
        stop();
        return false;
    }
    if (described.empty()) {
        CPLJSONDocument document;
        if (!document.LoadMemory(text))
            return lost();
        description = document.GetRoot();
        described = text;
    }
    if (text == described)
        return true;
    stop();
    CPLError(CE_Failure, CPLE_FileIO, "layer '%s' of %s has changed; open it again",
             words[WORD_LAYER].c_str(), words[WORD_STORE].c_str());
    return false;
}

std::unique_ptr<Connection> Connection::twin() const
{
    auto other = std::make_unique<Connection>(words);
    other->described = described;
    return other;
}

bool Connection::ask(const reader_request &request, const Take &take)
{
    if (socket < 0 || host != getpid()) {
        if (request.kind == REQUEST_MORE) {
            CPLError(CE_Failure, CPLE_AppDefined,
                     "a reading of features cannot go on in another process; reset it");
            return false;
        }
        if (!start())
            return false;
    }
    return send(&request, sizeof request) ? receive_answer(take) : lost();
}
